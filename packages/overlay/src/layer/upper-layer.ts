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

/** What an overlay holds back: a tree of names, and what the base had where they differ. */
export class UpperLayer {
  readonly roots = new Map<string, Dentry>();
  /** The base's entries whose names were moved, removed or changed, by path. They hide the base. */
  readonly whiteouts = new Map<string, Precondition>();
  /** The base's files that have several names, by id. */
  readonly hardLinked = new Map<string, Inode>();
  /** Conflicts that are known already, by the base's path. */
  readonly knownConflicts = new Map<string, Conflict['reason']>();
  /** The base's paths that a change reached through a link which an earlier read did not follow. */
  readonly redirected = new Set<string>();
  /** The base's files that were read after a write, and so may have given some of their old bytes. */
  readonly readAfterWrite = new Set<string>();
  /** Listings of moved directories, by the base's path, where the base cannot be asked without waiting. */
  readonly listings = new Map<string, (readonly [string, Stat])[]>();
  readonly readSet: ReadSet;
  /** Where content lies. The first is the base. */
  readonly endpoints: [Endpoint, ...Endpoint[]];
  /** Whether anything was flushed, which the commit then does too. */
  durable = false;

  constructor(base: Endpoint, readSet: ReadSet) {
    this.endpoints = [base];
    this.readSet = readSet;
  }

  endpointIndexOf(endpoint: Endpoint): number {
    const index = this.endpoints.findIndex(({ fs }) => fs === endpoint.fs);
    return index >= 0 ? index : this.endpoints.push(endpoint) - 1;
  }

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

  /** To be called before a name moves or goes, or its file changes. */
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

  /** What a file holds at this moment, whatever is written to it later. */
  contentOf({ content, origin }: Inode): Content {
    if (content instanceof CowBuffer) return content.snapshot();
    return content ?? { endpointIndex: 0, path: origin!.path, stat: origin!.stat };
  }

  /** The same, for a copy to keep. A known digest shows an edit that a coarse clock would hide. */
  contentToCopy(inode: Inode): Content {
    const content = this.contentOf(inode);
    return inode.content || !isContentRef(content) ? content : this.readSet.withDigest(content);
  }

  /** To be called when content is read or copied. */
  recordRead(inode: Inode, digest?: FileDigest): void {
    const { content, origin } = inode;
    if (content) {
      inode.wasRead = true;
      if (origin) this.readAfterWrite.add(origin.path);
      return this.recordReadOfCopy(content);
    }
    // A held file's origin is as it was then, and the bytes that were read now may be others.
    if (inode.isDirty) this.readSet.recordIfCurrent(origin!);
    else this.readSet.record({ ...origin!, ...digest });
  }

  /** A read of a pending copy counts as a read of its source, if that is a file of the base. */
  recordReadOfCopy(content: Content): void {
    if (isContentRef(content) && content.endpointIndex === 0 && !content.part)
      this.readSet.recordIfCurrent({ path: content.path, stat: content.stat });
  }
}

/** `changes()` cannot wait, so a base without `sync` is listed when the directory moves. */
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

/** A lister that never waits. */
export function syncListerOf({ listings, endpoints: [base] }: UpperLayer): BaseLister {
  if (base.fs.sync) return baseListerOf(base.io);
  return function* (directory) {
    return listings.get(directory) ?? [];
  };
}
