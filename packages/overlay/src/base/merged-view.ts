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
import { Dentry, Inode } from '../layer/inode.ts';
import type { UpperLayer } from '../layer/upper-layer.ts';

/**
 * Finds names: the layer's own where it has any, and otherwise the base's. It remembers the base's
 * directories. A live view checks the one that it uses in each call; any other trusts what it has seen.
 */
export class MergedView {
  /** Once set, meeting one more name of a changed file no longer adds to the changes. */
  isSealed = false;
  readonly #io: TaskFs;
  readonly #layer: UpperLayer;
  readonly #serial: Serial;
  readonly #revalidates: boolean;
  /** The directories in which every name has been looked at, in search of hard links. */
  readonly #searchedForHardLinks = new WeakSet<Dentry>();
  /** For `isEmpty`: names that a directory had, and may still have. */
  readonly #lastListed = new WeakMap<Dentry, string[]>();
  /** A copy names one file several times in a row. */
  #lastFile: Dentry | undefined;

  constructor(layer: UpperLayer, serial: Serial, revalidates: boolean) {
    this.#io = layer.endpoints[0].io;
    this.#layer = layer;
    this.#serial = serial;
    this.#revalidates = revalidates;
  }

  *root(path: string): Task<Dentry> {
    const { roots } = this.#layer;
    if (!roots.has(path)) {
      const checkedAt = this.#serial.tick();
      const stat = (yield* this.#lstat(path, false)) ?? throwErrno('ENOENT');
      const root = new Dentry(undefined, path, new Inode(stat, { path, stat }), path);
      root.checkedAt = checkedAt;
      if (!roots.has(path)) roots.set(path, root);
    }
    return roots.get(path)!;
  }

  /** A child that is at hand. If it is the base's, it has yet to be confirmed. */
  cachedChild(directory: Dentry, name: string): Dentry | undefined {
    const child = directory.children!.get(name);
    return child?.isDirty || (child?.children && !directory.isOpaque) ? child : undefined;
  }

  *lookup(directory: Dentry, name: string, isLast: boolean): Task<Dentry | undefined> {
    const cached = this.cachedChild(directory, name);
    if (cached) {
      if (this.needsRevalidation(cached)) yield* this.revalidate(cached);
      return cached;
    }
    if (directory.basePath === undefined) return undefined;
    if (this.needsRevalidation(directory)) yield* this.revalidate(directory);
    const last = this.#lastFile;
    const isRepeat = last?.parent === directory && last.name === name;
    if (isRepeat && !last.isDirty && !last.detached) return last;
    const path = joinPath(directory.basePath, name);
    if (directory.isOpaque || this.#layer.whiteouts.has(path)) return undefined;

    const checkedAt = this.#serial.tick();
    const stat = yield* this.#lstat(path, isLast);
    // Another reader may have met it while this one waited.
    const child = this.cachedChild(directory, name) ?? this.#dentryFor(directory, name, path, stat);
    if (child) child.checkedAt = checkedAt;
    else this.#layer.readSet.recordFailedLookup(path);
    if (!this.#revalidates && !child?.children) this.#lastFile = child;
    return child;
  }

  *list(directory: Dentry): Task<DirectoryEntry[]> {
    if (this.needsRevalidation(directory)) yield* this.revalidate(directory);
    const { basePath, children } = directory;
    const inBase =
      basePath === undefined || directory.isOpaque ? [] : yield* this.#io.readdir(basePath);
    this.#serial.validate();
    if (!directory.isDirty) return [...inBase];
    const entries = inBase.filter(
      ({ name }) =>
        !children!.get(name)?.isDirty && !this.#layer.whiteouts.has(joinPath(basePath!, name)),
    );
    for (const [name, child] of children!) {
      if (child.isDirty) entries.push({ name, type: child.inode.stat.type });
    }
    return entries;
  }

  /**
   * One entry that is still there proves a directory not empty, so the names of its last listing are
   * tried first. Each is dropped once it is gone, which keeps an `rmdir` after each `unlink` linear.
   */
  *isEmpty(directory: Dentry): Task<boolean> {
    const lastNames = this.#lastListed.get(directory);
    for (let name; (name = lastNames?.at(-1)) !== undefined;) {
      const child = yield* attempt(this.lookup(directory, name, true));
      if (failed(child)) break;
      if (child) return false;
      if (lastNames!.at(-1) === name) lastNames!.pop();
    }
    // The base's entries may all be whiteouts by now, and listing those again would cost as much.
    const dirty = lastNames && [...directory.children!.values()].filter(({ isDirty }) => isDirty);
    const names = (dirty?.length ? dirty : yield* this.list(directory)).map(({ name }) => name);
    this.#lastListed.set(directory, names);
    return names.length === 0;
  }

  /** Whether it is a directory of the base that the running call has not looked at. */
  needsRevalidation({ children, inode, checkedAt }: Dentry): boolean {
    if (!this.#revalidates || !children || !inode.origin || inode.origin.stat === HIDDEN_DIRECTORY)
      return false;
    return checkedAt < (this.#serial.current?.startedAt ?? 0);
  }

  /** If a directory is still the same one, the way to it is good too. If not, the call starts again. */
  *revalidate(directory: Dentry): Task {
    let hasEvicted = false;
    for (let at: Dentry | undefined = directory; at && this.needsRevalidation(at); at = at.parent) {
      if ((yield* this.#refreshDirectory(at)) || at.isDirty) break;
      if (!at.parent) throwErrno('ENOENT');
      this.evict(at);
      hasEvicted = true;
    }
    if (hasEvicted) this.#serial.retry();
  }

  /** A directory may be the same one and yet have been moved, with a link left in its way. */
  *revalidateAncestors(dentry: Dentry): Task {
    const unchecked: Dentry[] = [];
    for (let at: Dentry | undefined = dentry; at; at = at.parent)
      if (this.needsRevalidation(at)) unchecked.push(at);
    const innermost = unchecked[0]?.basePath;
    if (innermost === undefined || (yield* attempt(this.#io.realpath(innermost))) === innermost)
      return;
    for (const directory of unchecked.reverse()) yield* this.revalidate(directory);
    if (unchecked.some(({ isOpaque }) => isOpaque) && !dentry.isDirty) throwErrno('ENOENT');
  }

  /** Looks for the other names of a file that is about to change: those met before, and its neighbours. */
  *findHardLinks({ inode, parent }: Dentry): Task {
    const { nlink = 1 } = inode.stat;
    if (!inode.origin || inode.isModified || nlink < 2 || !parent) return;
    for (const other of inode.dentries.filter(({ isDirty }) => !isDirty)) {
      if (isInTree(other)) yield* this.lookup(other.parent!, other.name, true);
      else this.evict(other);
    }
    if (inode.dentries.length >= nlink || this.#searchedForHardLinks.has(parent)) return;
    const entries = yield* attempt(this.list(parent));
    for (const { name, type } of failed(entries) ? [] : entries) {
      if (type === inode.stat.type && !isCommitTempName(name))
        yield* this.lookup(parent, name, true);
    }
    this.#searchedForHardLinks.add(parent);
  }

  *#refreshDirectory(directory: Dentry): Task<boolean> {
    const { inode } = directory;
    const { path, stat: before } = inode.origin!;
    const checkedAt = this.#serial.tick();
    const outcome = yield* attempt(this.#io.lstat(path));
    const stat = failed(outcome)
      ? outcome
      : yield* withStableInode(this.#io, path, before, outcome);
    this.#serial.validate();
    if (failed(stat) && !isMissing(stat)) throw stat;
    const isCleanRoot = !directory.parent && !directory.isDirty;
    const isSame =
      !failed(stat) && stat.type === 'directory' && (stat.id === before.id || isCleanRoot);
    if (isSame) inode.refresh({ path, stat });
    // One that holds changes must stay, for the commit to name, but shows nothing of the base.
    directory.isOpaque = !isSame && directory.isDirty;
    if (isSame || directory.isDirty) directory.checkedAt = checkedAt;
    return isSame;
  }

  /** The name for what the base has at a path, which is the remembered one if that is still good. */
  #dentryFor(
    directory: Dentry,
    name: string,
    path: string,
    stat: Stat | undefined,
  ): Dentry | undefined {
    const { hardLinked } = this.#layer;
    const cachedChild = directory.children!.get(name);
    const id = stat && stat.type !== 'directory' && (stat.nlink ?? 1) > 1 ? stat.id : undefined;
    const knownInode = cachedChild?.inode ?? (id === undefined ? undefined : hardLinked.get(id));
    const isKnownInode =
      stat !== undefined && knownInode !== undefined && this.#isSameFile(knownInode, stat);
    if (cachedChild && !isKnownInode) {
      this.evict(cachedChild);
      return this.#dentryFor(directory, name, path, stat);
    }
    if (!stat) return undefined;
    const inode = isKnownInode ? knownInode : new Inode(stat, { path, stat });
    if (isKnownInode && !inode.isDirty) inode.refresh({ path, stat });
    const child = cachedChild ?? new Dentry(directory, name, inode, path);
    if (id !== undefined) hardLinked.set(id, inode);
    if (child.children || id !== undefined) directory.children!.set(name, child);
    if (inode.isModified) this.#layer.addWhiteout(child);
    return child;
  }

  #isSameFile({ origin, isDirty, isModified }: Inode, stat: Stat): boolean {
    if (origin!.stat.id !== stat.id || origin!.stat.type !== stat.type) return false;
    return !isDirty || (hasSameSizeAndMtime(origin!.stat, stat) && !(isModified && this.isSealed));
  }

  evict(dentry: Dentry): void {
    dentry.detach('evicted');
    this.#serial.invalidate();
  }

  *#lstat(path: string, isLast: boolean): Task<Stat | undefined> {
    const stat = yield* attempt(this.#io.lstat(path));
    this.#serial.validate();
    return statOfLookup(stat, isLast);
  }
}

export function isInTree(dentry: Dentry): boolean {
  for (let at: Dentry | undefined = dentry; at; at = at.parent) if (at.detached) return false;
  return true;
}
