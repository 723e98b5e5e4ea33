// The upper layer: an overlay's pending changes, as a tree of dentries plus a set of whiteouts.
//
// As in Linux's overlayfs, edits never write to the base (the lower layer). The tree has the
// overlay's present names; whiteouts are keyed by path in the base. Invariants:
// - Every ancestor of a dirty dentry is dirty, and stays in its parent's `children`.
// - A base entry has a whiteout once it is moved or removed, or, unless it is a directory, modified
//   or given another hard link.
// - A clean dentry is only a cache of the base, and may be evicted.
import {
  baseListerOf,
  type BaseLister,
  type Conflict,
  type Precondition,
} from '@treeport/changeset';
import {
  CowBuffer,
  isContentRef,
  joinPath,
  type Content,
  type Endpoint,
  type Stat,
  type Task,
} from '@treeport/fs';
import type { FileDigest } from '../read-set/file-versions.ts';
import type { ReadSet } from '../read-set/read-set.ts';
import type { Dentry, Inode } from './inode.ts';

/** The pending changes of one overlay. A commit or a discard replaces the whole layer. */
export class UpperLayer {
  /** The root dentries by path: `/`, or one for each Windows drive that has been used. */
  readonly roots = new Map<string, Dentry>();
  /** The base paths that are hidden, each with the precondition that the commit will check. */
  readonly whiteouts = new Map<string, Precondition>();
  /** The inodes of base files with `nlink > 1`, by id, so that their dentries share one inode. */
  readonly hardLinked = new Map<string, Inode>();
  /** Conflicts inherited from the plan that this layer was built from, by base path. */
  readonly knownConflicts = new Map<string, Conflict['reason']>();
  /**
   * The base paths that a change reached through a symlink which an earlier read did not follow.
   */
  readonly redirected = new Set<string>();
  /**
   * The base paths of files that were read while they had pending content. That content may include
   * the base's bytes, as after an append.
   */
  readonly readAfterWrite = new Set<string>();
  /** Listings of moved directories by base path, for a base without `sync`: see `cacheListings`. */
  readonly listings = new Map<string, (readonly [string, Stat])[]>();
  readonly readSet: ReadSet;
  /**
   * The file systems that a `ContentRef` can point into. The first is the base. Plans and other
   * overlays share them, so they are not guarded by `Serial`.
   */
  readonly endpoints: [Endpoint, ...Endpoint[]];
  /** Whether `flush` was called, in which case the commit flushes too. */
  durable = false;

  constructor(base: Endpoint, readSet: ReadSet) {
    this.endpoints = [base];
    this.readSet = readSet;
  }

  /** Returns the endpoint's index in `endpoints`, adding it if it is new. */
  endpointIndexOf(endpoint: Endpoint): number {
    const index = this.endpoints.findIndex(({ fs }) => fs === endpoint.fs);
    return index >= 0 ? index : this.endpoints.push(endpoint) - 1;
  }

  /** Marks a dentry and its ancestors dirty, and attaches each to its parent. */
  markDirty(dentry: Dentry): void {
    for (
      let ancestor: Dentry | undefined = dentry;
      ancestor && !ancestor.isDirty;
      ancestor = ancestor.parent
    ) {
      ancestor.isDirty = true;
      ancestor.parent?.children!.set(ancestor.name, ancestor);
    }
  }

  /**
   * Hides a dentry's base entry, and records its precondition the first time. Call it before the
   * dentry is moved or removed, or its file is modified or hard-linked.
   */
  addWhiteout(dentry: Dentry): void {
    const { inode, basePath } = dentry;
    this.markDirty(dentry);
    if (basePath !== undefined && !this.whiteouts.has(basePath)) {
      const current = { path: basePath, stat: inode.origin!.stat };
      this.whiteouts.set(
        basePath,
        dentry.children ? current : this.readSet.preconditionFor(current),
      );
      if (!inode.isDirty) inode.origin = current;
    }
    inode.isDirty = true;
  }

  /** Returns a snapshot of a file's content, which later writes do not affect. */
  contentOf({ content, origin }: Inode): Content {
    if (content instanceof CowBuffer) return content.snapshot();
    return content ?? { endpointIndex: 0, path: origin!.path, stat: origin!.stat };
  }

  /**
   * Like `contentOf`, but adds a base file's digest if it is known. The digest lets a lazy copy
   * detect an edit of its source that a coarse timestamp would hide.
   */
  contentToCopy(inode: Inode): Content {
    const content = this.contentOf(inode);
    return inode.content || !isContentRef(content) ? content : this.readSet.withDigest(content);
  }

  /** Records in the read set that a file's content was read or copied. */
  recordRead(inode: Inode, digest?: FileDigest): void {
    const { content, origin } = inode;
    if (content) {
      inode.wasRead = true;
      if (origin) this.readAfterWrite.add(origin.path);
      return this.recordReadOfCopy(content);
    }
    // A dirty inode's `origin` is frozen, so it may not describe the bytes that were just read.
    if (inode.isDirty) this.readSet.recordIfCurrent(origin!);
    else this.readSet.record({ ...origin!, ...digest });
  }

  /** Records a read of a lazy copy as a read of its source, if that is a file of the base. */
  recordReadOfCopy(content: Content): void {
    if (isContentRef(content) && content.endpointIndex === 0 && !content.part)
      this.readSet.recordIfCurrent({ path: content.path, stat: content.stat });
  }
}

/**
 * Lists the base's subtree at `top` into `listings`. `changes()` is synchronous and must name every
 * entry of a moved directory, so a base without `sync` is listed at the time of the move.
 */
export function* cacheListings({ listings, endpoints }: UpperLayer, top: string): Task {
  const list = baseListerOf(endpoints[0].io);
  const listed = new Map<string, (readonly [string, Stat])[]>();
  const directories = listings.has(top) ? [] : [top];
  for (const directory of directories) {
    const entries = [...(yield* list(directory))];
    listed.set(directory, entries);
    for (const [name, { type }] of entries) {
      if (type === 'directory') directories.push(joinPath(directory, name));
    }
  }
  for (const [directory, entries] of listed) listings.set(directory, entries);
}

/** Returns a lister that never waits: the base's `sync` calls, or else the cached listings. */
export function syncListerOf({ listings, endpoints: [base] }: UpperLayer): BaseLister {
  if (base.fs.sync) return baseListerOf(base.io);
  return function* (directory) {
    return listings.get(directory) ?? [];
  };
}
