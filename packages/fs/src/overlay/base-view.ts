import { isMissing, refuse } from '../errors.ts';
import { joinPath } from '../paths.ts';
import type { DirectoryEntry, Stat } from '../port.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import type { Side } from '../transfer.ts';
import { baseNode, type Layer, type Node } from './layer.ts';
import { PathStarts } from './path-start.ts';
import { Shortcuts } from './shortcuts.ts';

/** Stands in for a directory that paths may lead through but that the base will not describe. */
const UNSEEN: Stat = { type: 'directory', size: 0, mode: 0o755, mtimeMs: 0 };

/**
 * Finds nodes: the layer's own where it has any, and otherwise the base's. It remembers the base's
 * directories. A live view checks them again for each path; any other trusts what it has seen.
 */
export class BaseView {
  /** Undefined in a live view. */
  readonly shortcuts: Shortcuts | undefined;
  readonly #base: Side;
  readonly #layer: Layer;
  readonly #starts: PathStarts;

  constructor(base: Side, layer: Layer, isLive: boolean) {
    this.shortcuts = isLive ? undefined : new Shortcuts();
    this.#base = base;
    this.#layer = layer;
    this.#starts = new PathStarts(base.io, !isLive);
  }

  /** Where to resolve a path from. A relative one starts in `from`, or the working directory. */
  *start(path: string, from?: Node): Task<[Node, string]> {
    const rooted =
      (yield* this.#starts.ofAbsolute(path)) ??
      (from ? undefined : yield* this.#starts.ofRelative(path));
    const directory = rooted ? yield* this.#root(rooted[0]) : from!;
    const rest = rooted?.[1] ?? path;
    if (!this.shortcuts) yield* this.#refresh(knownWay(directory, rest));
    return [directory, rest];
  }

  *child(directory: Node, name: string, isLast: boolean): Task<Node | undefined> {
    const children = directory.children!;
    const known = children.get(name) ?? this.shortcuts?.file(directory, name);
    if (known || !directory.showsBase) return known;
    const path = joinPath(directory.path, name);
    if (directory.touched && this.#layer.before.has(path)) return undefined;

    const stat = yield* this.#lstat(path, isLast);
    // Another reader may have met it while this one waited.
    if (!stat || children.has(name)) return children.get(name);
    const node = baseNode(directory, name, { side: this.#base, path, stat });
    if (node.children) children.set(name, node);
    else this.shortcuts?.rememberFile(node);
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

  /** If the innermost directory is still the same one, the way to it is good too. */
  *#refresh(way: Node[]): Task {
    for (const node of way.reverse()) {
      if (isUnseen(node)) return;
      const stat = yield* attempt(this.#base.io.lstat(node.path));
      if (failed(stat) && !isMissing(stat)) throw stat;
      if (
        !failed(stat) &&
        stat.type === 'directory' &&
        (stat.id === node.stat.id || !node.parent)
      ) {
        if (node.touched) return;
        node.writable &&= stat.mode === node.stat.mode;
        node.stat = stat;
        node.origin = { side: this.#base, path: node.path, stat };
        return;
      }
      // One that holds changes must stay, for the commit to name, but shows the base no more.
      if (node.held) node.showsBase = false;
      else if (node.parent) node.parent.children!.delete(node.name);
      else refuse('ENOENT');
    }
  }

  *#lstat(path: string, isLast: boolean): Task<Stat | undefined> {
    const stat = yield* attempt(this.#base.io.lstat(path));
    if (!failed(stat)) return stat;
    if (stat.code === 'ENOENT') return undefined;
    // Node's permission model hides the ancestors of a folder that it grants.
    if (stat.code === 'ERR_ACCESS_DENIED' && !isLast) return UNSEEN;
    throw stat;
  }

  *#root(path: string): Task<Node> {
    const { roots } = this.#layer;
    const stat = roots.get(path)?.stat ?? (yield* this.#lstat(path, false)) ?? refuse('ENOENT');
    if (!roots.has(path))
      roots.set(path, baseNode(undefined, '', { side: this.#base, path, stat }));
    return roots.get(path)!;
  }
}

/** The remembered directories of the base that a path leads through, outermost first. */
function knownWay(start: Node, path: string): Node[] {
  const way = [start];
  for (const name of path.split('/')) {
    const here = way.at(-1)!;
    const next = name === '..' ? here.parent : here.children!.get(name);
    if (next?.children) way.push(next);
    else if (name !== '' && name !== '.' && name !== '..') break;
  }
  return way.filter(({ showsBase }) => showsBase);
}

export function isUnseen(node: Node): boolean {
  return node.stat === UNSEEN;
}
