// The merged view: looks up and lists names in the upper layer first, and then in the base.
//
// This folder covers what the overlay reads from its base; nothing in it writes to the base. The
// base may change at any time, so a clean file is stat'ed on every lookup. A directory is cached as
// a dentry, and is revalidated once per call that uses it. If it was replaced, its dentry is
// evicted and the call is retried; a dirty one cannot be evicted, and becomes opaque instead.
import { hasSameSizeAndMtime, statOfLookup, UNSTATTABLE_DIRECTORY } from '@treeport/changeset';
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

/** Resolves names to dentries for one upper layer, and maintains the dentry cache. */
export class MergedView {
  /**
   * Whether the layer accepts no more changes. A newly found hard link of a modified file then
   * stays a separate inode, so that a lookup cannot add to the changes.
   */
  isSealed = false;
  readonly #io: TaskFs;
  readonly #layer: UpperLayer;
  readonly #serial: Serial;
  /** False in a mirror's dry run, which trusts its cache and never revalidates. */
  readonly #revalidates: boolean;
  /** The directories whose entries `findHardLinks` has all looked up. */
  readonly #searchedForHardLinks = new WeakSet<Dentry>();
  /** For `isEmpty`: the names that a directory had when last listed, and may still have. */
  readonly #lastListed = new WeakMap<Dentry, string[]>();
  /**
   * A one-entry cache for a dry run, where a copy looks up the same file several times in a row.
   */
  #lastFile: Dentry | undefined;

  constructor(layer: UpperLayer, io: TaskFs, serial: Serial, revalidates: boolean) {
    this.#io = io;
    this.#layer = layer;
    this.#serial = serial;
    this.#revalidates = revalidates;
  }

  /** Returns the dentry of a root such as `/` or `C:/`, creating it on first use. */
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

  /**
   * Returns a dirty child or a cached directory, without I/O. A directory may need revalidation.
   */
  cachedChild(directory: Dentry, name: string): Dentry | undefined {
    const child = directory.children!.get(name);
    return child?.isDirty || (child?.children && !directory.isOpaque) ? child : undefined;
  }

  /** Returns the child with this exact name, if any. `isLast` marks a path's final component. */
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
    // A concurrent reader may have cached the child while this call waited.
    const child = this.cachedChild(directory, name) ?? this.#dentryFor(directory, name, path, stat);
    if (child) child.checkedAt = checkedAt;
    else this.#layer.readSet.recordFailedLookup(path);
    if (!this.#revalidates && !child?.children) this.#lastFile = child;
    return child;
  }

  /** Lists a directory: the base's entries minus whiteouts, plus the dirty children. Unsorted. */
  *list(directory: Dentry): Task<DirectoryEntry[]> {
    if (this.needsRevalidation(directory)) yield* this.revalidate(directory);
    const { basePath, children } = directory;
    const inBase =
      basePath === undefined || directory.isOpaque ? [] : yield* this.#io.readdir(basePath);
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
   * Whether a directory has no entries. One entry disproves that, so the names of its last listing
   * are looked up first, and dropped once gone. Otherwise trying `rmdir` after each `unlink` would
   * take quadratic time.
   */
  *isEmpty(directory: Dentry): Task<boolean> {
    const lastNames = this.#lastListed.get(directory);
    for (let name; (name = lastNames?.at(-1)) !== undefined;) {
      const child = yield* attempt(this.lookup(directory, name, true));
      if (failed(child)) break;
      if (child) return false;
      if (lastNames!.at(-1) === name) lastNames!.pop();
    }
    // Try the dirty children next: relisting a base directory full of whiteouts would be quadratic.
    const dirty = lastNames && [...directory.children!.values()].filter(({ isDirty }) => isDirty);
    const names = (dirty?.length ? dirty : yield* this.list(directory)).map(({ name }) => name);
    this.#lastListed.set(directory, names);
    return names.length === 0;
  }

  /** Whether the dentry is a base directory that was last checked before the current call began. */
  needsRevalidation({ children, inode, checkedAt }: Dentry): boolean {
    if (
      !this.#revalidates ||
      !children ||
      !inode.origin ||
      inode.origin.stat === UNSTATTABLE_DIRECTORY
    )
      return false;
    return checkedAt < (this.#serial.current?.startedAt ?? 0);
  }

  /**
   * Checks a cached directory against the base. If it still has the same id, its ancestors are
   * trusted too. Otherwise a dirty one becomes opaque. A clean one is evicted with its stale clean
   * ancestors, and the call is retried.
   */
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

  /**
   * Checks every ancestor, for `realpath`. An unchanged id is not enough there: the directory may
   * have been moved, with a symlink left at its old path. One `realpath` usually rules that out.
   */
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

  /**
   * Looks up the other hard links of a file that is about to be modified, so that they change too.
   * It finds only those that were looked up before, and those in the same directory.
   */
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

  /** Stats a cached directory again. Returns whether it is still the same directory. */
  *#refreshDirectory(directory: Dentry): Task<boolean> {
    const { inode } = directory;
    const { path, stat: before } = inode.origin!;
    const checkedAt = this.#serial.tick();
    const outcome = yield* attempt(this.#io.lstat(path));
    const stat = failed(outcome)
      ? outcome
      : yield* withStableInode(this.#io, path, before, outcome);
    if (failed(stat) && !isMissing(stat)) throw stat;
    const isCleanRoot = !directory.parent && !directory.isDirty;
    const isSame =
      !failed(stat) && stat.type === 'directory' && (stat.id === before.id || isCleanRoot);
    if (isSame) inode.refresh({ path, stat });
    // A dirty directory must stay in the tree, so that the commit can report the conflict.
    directory.isOpaque = !isSame && directory.isDirty;
    if (isSame || directory.isDirty) directory.checkedAt = checkedAt;
    return isSame;
  }

  /**
   * Returns the dentry for a base entry that was just stat'ed. Reuses the cached dentry, or the
   * inode of another hard link, if it is still the same file. A new hard link of a modified file
   * joins the pending changes.
   */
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

  /**
   * Drops a clean dentry from the cache. If a sync call does so, the async calls in flight retry,
   * since they may refer to it.
   */
  evict(dentry: Dentry): void {
    dentry.detach('evicted');
    this.#serial.invalidate();
  }

  *#lstat(path: string, isLast: boolean): Task<Stat | undefined> {
    return statOfLookup(yield* attempt(this.#io.lstat(path)), isLast);
  }
}

/** Whether neither the dentry nor any of its ancestors has been detached. */
export function isInTree(dentry: Dentry): boolean {
  for (let at: Dentry | undefined = dentry; at; at = at.parent) if (at.detached) return false;
  return true;
}
