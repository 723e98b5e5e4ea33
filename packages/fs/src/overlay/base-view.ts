import { refuse } from '../errors.ts';
import { FOREIGN_ROOT, joinPath } from '../paths.ts';
import type { DirectoryEntry, Stat } from '../port.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import type { Side } from '../transfer.ts';
import { baseNode, type Layer, type Node } from './layer.ts';
import { Shortcuts } from './shortcuts.ts';

/** Stands in for a directory that paths may lead through but that the base will not describe. */
const UNSEEN: Stat = { type: 'directory', size: 0, mode: 0o755, mtimeMs: 0 };

/** Finds nodes: the layer's own where it has any, and otherwise what the base has now. */
export class BaseView {
  readonly shortcuts = new Shortcuts();
  readonly #base: Side;
  readonly #layer: Layer;
  #workingDirectory: string | undefined;
  readonly #isLive: boolean;
  /** Only in a view that need not be live: the base's file that was met last. */
  #lastFile: Node | undefined;

  constructor(base: Side, layer: Layer, isLive: boolean) {
    this.#isLive = isLive;
    this.#base = base;
    this.#layer = layer;
  }

  /** The root of an absolute path and the rest of it. Undefined for a relative path. */
  *splitRoot(path: string): Task<[Node, string] | undefined> {
    let root = path.startsWith('/') ? '/' : undefined;
    let portable = path;
    // `C:/a` and `a\b` are ordinary names where the working directory starts with one slash.
    if (/^\/\/|[:\\]/.test(path) && !/^\/(?!\/)/.test(yield* this.#cwdOr(''))) {
      portable = path.replaceAll('\\', '/');
      root = FOREIGN_ROOT.exec(portable)?.[0] ?? root;
    }
    if (root === undefined) return undefined;
    return [
      this.#layer.roots.get(root) ?? (yield* this.#addRoot(root)),
      portable.slice(root.length),
    ];
  }

  *splitRelative(path: string): Task<[Node, string]> {
    const cwd = (this.#workingDirectory ??= yield* this.#base.io.realpath('.'));
    const full = joinPath(cwd, path);
    const absolute = this.shortcuts.find(full) ?? (yield* this.splitRoot(full));
    return absolute ?? [this.#layer.roots.get(cwd) ?? (yield* this.#addRoot(cwd)), path];
  }

  /** With `fresh`, a directory met before is checked against the base again. */
  *child(directory: Node, name: string, fresh: boolean): Task<Node | undefined> {
    const known = directory.children!.get(name);
    if (known && (known.touched || !fresh || !this.#isLive)) return known;
    if (!directory.showsBase) return undefined;
    const last = this.#lastFile;
    if (last?.parent === directory && !last.touched && last.name === name) return last;
    const path = joinPath(directory.path, name);
    if (directory.touched && this.#layer.before.has(path)) return undefined;

    const stat = yield* this.#lstat(path, fresh);
    // Another reader may have met the directory while this one waited.
    const met = directory.children!.get(name);
    if (met && stat?.type === 'directory' && !met.touched) {
      met.stat = stat;
      met.origin = { side: this.#base, path, stat };
    }
    if (met && (met.held || stat?.type === 'directory')) return met;
    if (met) {
      directory.children!.delete(name);
      this.shortcuts.clear();
    }
    const node = stat && baseNode(directory, name, { side: this.#base, path, stat });
    if (node?.children) directory.children!.set(name, node);
    else if (!this.#isLive) this.#lastFile = node;
    return node;
  }

  *list(directory: Node): Task<DirectoryEntry[]> {
    const children = directory.children!;
    const inBase = directory.showsBase ? yield* this.#base.io.readdir(directory.path) : [];
    if (!directory.held) return [...inBase];
    const entries = inBase.filter(
      ({ name }) =>
        !children.get(name)?.held && !this.#layer.before.has(joinPath(directory.path, name)),
    );
    for (const [name, child] of children) {
      if (child.held) entries.push({ name, type: child.stat.type });
    }
    return entries;
  }

  *#lstat(path: string, isLast: boolean): Task<Stat | undefined> {
    const stat = yield* attempt(this.#base.io.lstat(path));
    if (!failed(stat)) return stat;
    if (stat.code === 'ENOENT') return undefined;
    // Node's permission model hides the ancestors of a folder that it grants.
    if (stat.code === 'ERR_ACCESS_DENIED' && !isLast) return UNSEEN;
    throw stat;
  }

  *#addRoot(path: string): Task<Node> {
    const stat = (yield* this.#lstat(path, false)) ?? refuse('ENOENT');
    const { roots } = this.#layer;
    if (!roots.has(path))
      roots.set(path, baseNode(undefined, '', { side: this.#base, path, stat }));
    return roots.get(path)!;
  }

  *#cwdOr(fallback: string): Task<string> {
    const cwd = this.#workingDirectory ?? (yield* attempt(this.#base.io.realpath('.')));
    return failed(cwd) ? fallback : (this.#workingDirectory = cwd);
  }
}

export function isUnseen(node: Node): boolean {
  return node.stat === UNSEEN;
}
