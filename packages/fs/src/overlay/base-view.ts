import { FOREIGN_ROOT, joinPath } from '../paths.ts';
import type { DirectoryEntry, Stat } from '../port.ts';
import type { Io } from '../task/io.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import { baseNode, type Layer, type Node } from './layer.ts';

/** Stands in for a directory that paths may lead through but that the base will not describe. */
const UNSEEN: Stat = { type: 'directory', size: 0, mode: 0o755, mtimeMs: 0 };

const MAX_RECENT = 64;

/** Finds nodes: the layer's own where it has any, and otherwise what the base has now. */
export class BaseView {
  readonly #io: Io;
  readonly #layer: Layer;
  #workingDirectory: string | undefined;

  /** Only in a view that need not be live: the base's files that were met last. */
  readonly #recent: Map<string, Node> | undefined;

  constructor(io: Io, layer: Layer, isLive: boolean) {
    this.#recent = isLive ? undefined : new Map();
    this.#io = io;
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
    const cwd = (this.#workingDirectory ??= yield* this.#io.realpath('.'));
    const absolute = yield* this.splitRoot(joinPath(cwd, path));
    return absolute ?? [this.#layer.roots.get(cwd) ?? (yield* this.#addRoot(cwd)), path];
  }

  /** With `fresh`, a directory met before is checked against the base again. */
  *child(directory: Node, name: string, fresh: boolean): Task<Node | undefined> {
    const known = directory.children!.get(name);
    if (known && (known.touched || !fresh || this.#recent)) return known;
    if (!directory.showsBase) return undefined;
    const path = joinPath(directory.path, name);
    if (this.#layer.before.has(path)) return undefined;

    const recent = this.#recent?.get(path);
    if (recent) return recent;

    const stat = yield* this.#lstat(path, fresh);
    // Another reader may have met the directory while this one waited.
    const met = directory.children!.get(name);
    if (met && stat?.type === 'directory' && !met.touched) {
      met.stat = stat;
      met.origin = { path, stat };
    }
    if (met && (met.held || stat?.type === 'directory')) return met;
    if (met) directory.children!.delete(name);
    const node = stat && baseNode(directory, name, path, stat);
    if (node?.children) directory.children!.set(name, node);
    else if (node && this.#recent) {
      if (this.#recent.size >= MAX_RECENT) this.#recent.clear();
      this.#recent.set(path, node);
    }
    return node;
  }

  *list(directory: Node): Task<DirectoryEntry[]> {
    const children = directory.children!;
    const inBase = directory.showsBase ? yield* this.#io.readdir(directory.path) : [];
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
    const stat = yield* attempt(this.#io.lstat(path));
    if (!failed(stat)) return stat;
    if (stat.code === 'ENOENT') return undefined;
    // Node's permission model hides the ancestors of a folder that it grants.
    if (stat.code === 'ERR_ACCESS_DENIED' && !isLast) return UNSEEN;
    throw stat;
  }

  *#addRoot(path: string): Task<Node> {
    const stat = (yield* this.#lstat(path, false)) ?? UNSEEN;
    const { roots } = this.#layer;
    if (!roots.has(path)) roots.set(path, baseNode(undefined, '', path, stat));
    return roots.get(path)!;
  }

  *#cwdOr(fallback: string): Task<string> {
    const cwd = this.#workingDirectory ?? (yield* attempt(this.#io.realpath('.')));
    return failed(cwd) ? fallback : (this.#workingDirectory = cwd);
  }
}

export function isUnseen(node: Node): boolean {
  return node.stat === UNSEEN;
}
