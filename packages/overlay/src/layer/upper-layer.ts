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
import type { Digest } from '../read-set/file-versions.ts';
import type { Reads } from '../read-set/read-set.ts';
import type { Inode, Name } from './inode.ts';

/** What an overlay holds back: a tree of names, and what the base had where they differ. */
export class Layer {
  readonly roots = new Map<string, Name>();
  /** The base's entries whose names were moved, removed or changed, by path. They hide the base. */
  readonly taken = new Map<string, Precondition>();
  /** The base's files that have several names, by id. */
  readonly linked = new Map<string, Inode>();
  /** Conflicts that are known already, by the base's path. */
  readonly disputes = new Map<string, Conflict['reason']>();
  /** The base's paths that a change reached through a link which an earlier read did not follow. */
  readonly redirected = new Set<string>();
  /** The base's files that were read after a write, and so may have given some of their old bytes. */
  readonly readAfterWrite = new Set<string>();
  /** Listings of moved directories, by the base's path, where the base cannot be asked without waiting. */
  readonly listings = new Map<string, (readonly [string, Stat])[]>();
  readonly reads: Reads;
  /** Where content lies. The first is the base. */
  readonly sides: [Endpoint, ...Endpoint[]];
  /** Whether anything was flushed, which the commit then does too. */
  durable = false;

  constructor(base: Endpoint, reads: Reads) {
    this.sides = [base];
    this.reads = reads;
  }

  indexOf(side: Endpoint): number {
    const index = this.sides.findIndex(({ fs }) => fs === side.fs);
    return index >= 0 ? index : this.sides.push(side) - 1;
  }

  hold(name: Name): void {
    for (let each: Name | undefined = name; each && !each.isHeld; each = each.parent) {
      each.isHeld = true;
      each.parent?.children!.set(each.name, each);
    }
  }

  /** To be called before a name moves or goes, or its file changes. */
  take(name: Name): void {
    const { inode, basePath } = name;
    this.hold(name);
    if (basePath !== undefined && !this.taken.has(basePath)) {
      const now = { path: basePath, stat: inode.origin!.stat };
      this.taken.set(basePath, name.children ? now : this.reads.expectedOf(now));
      if (!inode.isHeld) inode.origin = now;
    }
    inode.isHeld = true;
  }

  /** What a file holds at this moment, whatever is written to it later. */
  contentOf({ content, origin }: Inode): Content {
    if (content instanceof CowBuffer) return content.snapshot();
    return content ?? { endpointIndex: 0, path: origin!.path, stat: origin!.stat };
  }

  /** The same, for a copy to keep. A known digest shows an edit that a coarse clock would hide. */
  contentToCopy(inode: Inode): Content {
    const content = this.contentOf(inode);
    return inode.content || !isContentRef(content) ? content : this.reads.withDigest(content);
  }

  /** To be called when content is read or copied. */
  noteRead(inode: Inode, known?: Digest): void {
    const { content, origin } = inode;
    if (content) {
      inode.wasRead = true;
      if (origin) this.readAfterWrite.add(origin.path);
      return this.noteReadOfCopy(content);
    }
    // A held file's origin is as it was then, and the bytes that were read now may be others.
    if (inode.isHeld) this.reads.noteIfCurrent(origin!);
    else this.reads.note({ ...origin!, ...known });
  }

  /** A read of a pending copy counts as a read of its source, if that is a file of the base. */
  noteReadOfCopy(content: Content): void {
    if (isContentRef(content) && content.endpointIndex === 0 && !content.part)
      this.reads.noteIfCurrent({ path: content.path, stat: content.stat });
  }
}

/** `changes()` cannot wait, so a base without `sync` is listed when the directory moves. */
export function* rememberListings({ listings, sides }: Layer, top: string): Task {
  const list = baseListerOf(sides[0].io);
  const found = new Map<string, (readonly [string, Stat])[]>();
  const directories = listings.has(top) ? [] : [top];
  for (const directory of directories) {
    const entries = [...(yield* list(directory))];
    found.set(directory, entries);
    for (const [name, { type }] of entries) {
      if (type === 'directory') directories.push(joinPath(directory, name));
    }
  }
  for (const [directory, entries] of found) listings.set(directory, entries);
}

/** A lister that never waits. */
export function listerAtOnce({ listings, sides: [base] }: Layer): BaseLister {
  if (base.fs.sync) return baseListerOf(base.io);
  return function* (directory) {
    return listings.get(directory) ?? [];
  };
}
