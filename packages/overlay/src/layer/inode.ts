import type { Attributes, Precondition } from '@treeport/changeset';
import {
  joinPath,
  statWith,
  type Capabilities,
  type Content,
  type CowBuffer,
  type Stat,
} from '@treeport/fs';
import type { Spellings } from './case-folding.ts';

/** A file, directory or link, apart from its names. Handles and hard links hold on to this. */
export class Inode {
  /** As the overlay shows it: the origin's, with `own` laid over it. */
  stat: Stat;
  /** The entry of the base that it began as. Once a file is held, this is no longer brought up to date. */
  origin: Precondition | undefined;
  /** All that the overlay has changed. */
  own: Partial<Stat> | undefined;
  /** Of that, what was set on purpose. */
  given: Attributes | undefined;
  /** A file's bytes, once they are no longer its origin's. */
  content: Content | CowBuffer | undefined;
  /** The target of a link made in the overlay. */
  target: string | undefined;
  hasDefaultMode = false;
  /** Whether `content` has been read, so that the file joins the read set once it is committed. */
  wasRead = false;
  /** The names that lead to it now, as far as the overlay has met them. */
  readonly names: Name[] = [];
  isHeld: boolean;
  /** Whether the base has already allowed writing to it. */
  isWritable = false;

  constructor(stat: Stat, origin?: Precondition) {
    this.stat = stat;
    this.origin = origin;
    this.isHeld = !origin;
  }

  /** Whether a commit would do more to it than move it. */
  get isChanged(): boolean {
    return this.content !== undefined || this.given !== undefined;
  }

  change(given: Partial<Stat>): void {
    // Every write gives a size, and an etag speaks of the origin's bytes alone.
    const changed = this.stat.etag && 'size' in given ? { ...given, etag: undefined } : given;
    if (this.origin) this.own = { ...this.own, ...changed };
    // What the overlay made has a plain access time, which is hidden only on the way out.
    this.stat = this.origin
      ? statWith(this.stat, changed)
      : Object.assign({ ...this.stat }, changed);
  }

  /** Takes a fresh look at the origin. */
  refresh(origin: Precondition): void {
    this.isWritable &&= origin.stat.mode === this.origin!.stat.mode;
    this.origin = origin;
    this.stat = this.own ? statWith(origin.stat, this.own) : origin.stat;
  }
}

/** One name in a directory of the overlay. */
export class Name {
  /** Undefined for a root, whose name is its path. */
  parent: Name | undefined;
  name: string;
  readonly inode: Inode;
  /** Where the base has this very name, wherever it has moved since. */
  readonly basePath: string | undefined;
  /** A directory's held names, and those of the base that are worth remembering. */
  readonly children: Map<string, Name> | undefined;
  /** What a directory's drive can do. Known once a name has been looked up in it. */
  drive: Capabilities | undefined;
  /** Likewise, for a directory on a drive that ignores case. */
  spellings: Spellings | undefined;
  /** A directory that is known to ignore case before its drive has been asked. */
  hasRespelt = false;
  /** Whether it or anything below it may differ from the base. Every ancestor of a held name is held. */
  isHeld = false;
  /** No longer in the tree: removed in the overlay, or found to be gone from the base. */
  gone: 'removed' | 'forgotten' | undefined;
  /** A held directory for which the base has something else at present. */
  isBlind = false;
  /** The tick at which the base was last asked about it. */
  seenAt = 0;
  /** How many handles were opened by this name and are not closed. */
  handles = 0;

  constructor(parent: Name | undefined, name: string, inode: Inode, basePath?: string) {
    this.parent = parent;
    this.name = name;
    this.inode = inode;
    this.basePath = basePath;
    this.children = inode.stat.type === 'directory' ? new Map() : undefined;
    inode.names.push(this);
  }

  get path(): string {
    if (!this.parent) return this.name;
    let path = this.name;
    let above = this.parent;
    for (; above.parent; above = above.parent) path = `${above.name}/${path}`;
    return joinPath(above.name, path);
  }

  /** Takes it out of its directory and from its inode. */
  leave(how: 'removed' | 'forgotten'): void {
    if (this.parent?.children!.get(this.name) === this) this.parent.children.delete(this.name);
    if (!this.gone) this.inode.names.splice(this.inode.names.indexOf(this), 1);
    this.gone = how;
  }
}
