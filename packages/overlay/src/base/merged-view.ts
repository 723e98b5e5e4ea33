import { hasSameSizeAndMtime, HIDDEN_DIRECTORY, statOfLookup } from '@treeport/changeset';
import {
  attempt,
  failed,
  isCommitTempName,
  isMissing,
  joinPath,
  throwErrno,
  withStableInode,
  type DirectoryEntry,
  type Serial,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { Inode, Name } from '../layer/inode.ts';
import type { Layer } from '../layer/upper-layer.ts';

/**
 * Finds names: the layer's own where it has any, and otherwise the base's. It remembers the base's
 * directories. A live view checks the one that it uses in each call; any other trusts what it has seen.
 */
export class BaseView {
  /** Once set, meeting one more name of a changed file no longer adds to the changes. */
  isSealed = false;
  readonly #io: TaskFs;
  readonly #layer: Layer;
  readonly #serial: Serial;
  readonly #isLive: boolean;
  /** The directories in which every name has been looked at, in search of hard links. */
  readonly #searched = new WeakSet<Name>();
  /** For `isEmpty`: names that a directory had, and may still have. */
  readonly #lastListed = new WeakMap<Name, string[]>();
  /** A copy names one file several times in a row. */
  #lastFile: Name | undefined;

  constructor(layer: Layer, serial: Serial, isLive: boolean) {
    this.#io = layer.sides[0].io;
    this.#layer = layer;
    this.#serial = serial;
    this.#isLive = isLive;
  }

  *root(path: string): Task<Name> {
    const { roots } = this.#layer;
    if (!roots.has(path)) {
      const seenAt = this.#serial.tick();
      const stat = (yield* this.#lstat(path, false)) ?? throwErrno('ENOENT');
      const root = Object.assign(new Name(undefined, path, new Inode(stat, { path, stat }), path), {
        seenAt,
      });
      if (!roots.has(path)) roots.set(path, root);
    }
    return roots.get(path)!;
  }

  /** A child that is at hand. If it is the base's, it has yet to be confirmed. */
  known(directory: Name, name: string): Name | undefined {
    const child = directory.children!.get(name);
    return child?.isHeld || (child?.children && !directory.isBlind) ? child : undefined;
  }

  *child(directory: Name, name: string, isLast: boolean): Task<Name | undefined> {
    const known = this.known(directory, name);
    if (known) {
      if (this.isInDoubt(known)) yield* this.confirm(known);
      return known;
    }
    if (directory.basePath === undefined) return undefined;
    if (this.isInDoubt(directory)) yield* this.confirm(directory);
    const last = this.#lastFile;
    if (last?.parent === directory && last.name === name && !last.isHeld && !last.gone) return last;
    const path = joinPath(directory.basePath, name);
    if (directory.isBlind || this.#layer.taken.has(path)) return undefined;

    const seenAt = this.#serial.tick();
    const stat = yield* this.#lstat(path, isLast);
    // Another reader may have met it while this one waited.
    const child = this.known(directory, name) ?? this.#meet(directory, name, path, stat);
    if (child) child.seenAt = seenAt;
    else this.#layer.reads.noteAbsent(path);
    if (!this.#isLive && !child?.children) this.#lastFile = child;
    return child;
  }

  *list(directory: Name): Task<DirectoryEntry[]> {
    if (this.isInDoubt(directory)) yield* this.confirm(directory);
    const { basePath, children } = directory;
    const inBase =
      basePath === undefined || directory.isBlind ? [] : yield* this.#io.readdir(basePath);
    this.#serial.validate();
    if (!directory.isHeld) return [...inBase];
    const entries = inBase.filter(
      ({ name }) =>
        !children!.get(name)?.isHeld && !this.#layer.taken.has(joinPath(basePath!, name)),
    );
    for (const [name, child] of children!) {
      if (child.isHeld) entries.push({ name, type: child.inode.stat.type });
    }
    return entries;
  }

  /**
   * One entry that is still there proves a directory not empty, so the names of its last listing are
   * tried first. Each is dropped once it is gone, which keeps an `rmdir` after each `unlink` linear.
   */
  *isEmpty(directory: Name): Task<boolean> {
    const known = this.#lastListed.get(directory);
    for (let name; (name = known?.at(-1)) !== undefined;) {
      const child = yield* attempt(this.child(directory, name, true));
      if (failed(child)) break;
      if (child) return false;
      if (known!.at(-1) === name) known!.pop();
    }
    // The base's entries may all be whiteouts by now, and listing those again would cost as much.
    const held = known ? [...directory.children!.values()].filter(({ isHeld }) => isHeld) : [];
    const names = (held.length > 0 ? held : yield* this.list(directory)).map(({ name }) => name);
    this.#lastListed.set(directory, names);
    return names.length === 0;
  }

  /** Whether it is a directory of the base that the running call has not looked at. */
  isInDoubt({ children, inode, seenAt }: Name): boolean {
    if (!this.#isLive || !children || !inode.origin || inode.origin.stat === HIDDEN_DIRECTORY)
      return false;
    return seenAt < (this.#serial.current?.startedAt ?? 0);
  }

  /** If a directory is still the same one, the way to it is good too. If not, the call starts again. */
  *confirm(directory: Name): Task {
    let hasForgotten = false;
    for (let at: Name | undefined = directory; at && this.isInDoubt(at); at = at.parent) {
      if ((yield* this.#isStillThere(at)) || at.isHeld) break;
      if (!at.parent) throwErrno('ENOENT');
      this.forget(at);
      hasForgotten = true;
    }
    if (hasForgotten) this.#serial.retry();
  }

  /** A directory may be the same one and yet have been moved, with a link left in its way. */
  *confirmWay(name: Name): Task {
    const way: Name[] = [];
    for (let at: Name | undefined = name; at; at = at.parent) if (this.isInDoubt(at)) way.push(at);
    const innermost = way[0]?.basePath;
    if (innermost === undefined || (yield* attempt(this.#io.realpath(innermost))) === innermost)
      return;
    for (const directory of way.reverse()) yield* this.confirm(directory);
    if (way.some(({ isBlind }) => isBlind) && !name.isHeld) throwErrno('ENOENT');
  }

  /** Looks for the other names of a file that is about to change: those met before, and its neighbours. */
  *gatherNames({ inode, parent }: Name): Task {
    const { nlink = 1 } = inode.stat;
    if (!inode.origin || inode.isChanged || nlink < 2 || !parent) return;
    for (const other of inode.names.filter(({ isHeld }) => !isHeld)) {
      if (isInTree(other)) yield* this.child(other.parent!, other.name, true);
      else this.forget(other);
    }
    if (inode.names.length >= nlink || this.#searched.has(parent)) return;
    const entries = yield* attempt(this.list(parent));
    for (const { name, type } of failed(entries) ? [] : entries) {
      if (type === inode.stat.type && !isCommitTempName(name))
        yield* this.child(parent, name, true);
    }
    this.#searched.add(parent);
  }

  *#isStillThere(directory: Name): Task<boolean> {
    const { inode } = directory;
    const { path, stat: then } = inode.origin!;
    const seenAt = this.#serial.tick();
    const seen = yield* attempt(this.#io.lstat(path));
    const stat = failed(seen) ? seen : yield* withStableInode(this.#io, path, then, seen);
    this.#serial.validate();
    if (failed(stat) && !isMissing(stat)) throw stat;
    const isFreeRoot = !directory.parent && !directory.isHeld;
    const isSame =
      !failed(stat) && stat.type === 'directory' && (stat.id === then.id || isFreeRoot);
    if (isSame) inode.refresh({ path, stat });
    // One that holds changes must stay, for the commit to name, but shows nothing of the base.
    directory.isBlind = !isSame && directory.isHeld;
    if (isSame || directory.isHeld) directory.seenAt = seenAt;
    return isSame;
  }

  /** The name for what the base has at a path, which is the remembered one if that is still good. */
  #meet(directory: Name, name: string, path: string, stat: Stat | undefined): Name | undefined {
    const { linked } = this.#layer;
    const remembered = directory.children!.get(name);
    const id = stat && stat.type !== 'directory' && (stat.nlink ?? 1) > 1 ? stat.id : undefined;
    const twin = remembered?.inode ?? (id === undefined ? undefined : linked.get(id));
    const isTwin = stat !== undefined && twin !== undefined && this.#isSameFile(twin, stat);
    if (remembered && !isTwin) {
      this.forget(remembered);
      return this.#meet(directory, name, path, stat);
    }
    if (!stat) return undefined;
    const inode = isTwin ? twin : new Inode(stat, { path, stat });
    if (isTwin && !inode.isHeld) inode.refresh({ path, stat });
    const child = remembered ?? new Name(directory, name, inode, path);
    if (id !== undefined) linked.set(id, inode);
    if (child.children || id !== undefined) directory.children!.set(name, child);
    if (inode.isChanged) this.#layer.take(child);
    return child;
  }

  #isSameFile({ origin, isHeld, isChanged }: Inode, stat: Stat): boolean {
    if (origin!.stat.id !== stat.id || origin!.stat.type !== stat.type) return false;
    return !isHeld || (hasSameSizeAndMtime(origin!.stat, stat) && !(isChanged && this.isSealed));
  }

  forget(name: Name): void {
    name.leave('forgotten');
    this.#serial.invalidate();
  }

  *#lstat(path: string, isLast: boolean): Task<Stat | undefined> {
    const stat = yield* attempt(this.#io.lstat(path));
    this.#serial.validate();
    return statOfLookup(stat, isLast);
  }
}

export function isInTree(name: Name): boolean {
  for (let at: Name | undefined = name; at; at = at.parent) if (at.gone) return false;
  return true;
}
