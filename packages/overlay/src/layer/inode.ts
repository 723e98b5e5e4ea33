import type { Attributes, Precondition } from '@treeport/changeset';
import {
  joinPath,
  statWith,
  type Capabilities,
  type Content,
  type CowBuffer,
  type Stat,
} from '@treeport/fs';
import type { CaseFoldIndex } from './case-folding.ts';

/** A file, directory or link, apart from its names. Handles and hard links hold on to this. */
export class Inode {
  /** As the overlay shows it: the origin's, with `own` laid over it. */
  stat: Stat;
  /** The entry of the base that it began as. Once a file is held, this is no longer brought up to date. */
  origin: Precondition | undefined;
  /** All that the overlay has changed. */
  overrides: Partial<Stat> | undefined;
  /** Of that, what was set on purpose. */
  explicit: Attributes | undefined;
  /** A file's bytes, once they are no longer its origin's. */
  content: Content | CowBuffer | undefined;
  /** The target of a link made in the overlay. */
  symlinkTarget: string | undefined;
  hasDefaultMode = false;
  /** Whether `content` has been read, so that the file joins the read set once it is committed. */
  wasRead = false;
  /** The names that lead to it now, as far as the overlay has met them. */
  readonly dentries: Dentry[] = [];
  isDirty: boolean;
  /** Whether the base has already allowed writing to it. */
  isWritable = false;

  constructor(stat: Stat, origin?: Precondition) {
    this.stat = stat;
    this.origin = origin;
    this.isDirty = !origin;
  }

  /** Whether a commit would do more to it than move it. */
  get isModified(): boolean {
    return this.content !== undefined || this.explicit !== undefined;
  }

  updateStat(changes: Partial<Stat>): void {
    // Every write gives a size, and an etag speaks of the origin's bytes alone.
    const applied = this.stat.etag && 'size' in changes ? { ...changes, etag: undefined } : changes;
    if (this.origin) this.overrides = { ...this.overrides, ...applied };
    // What the overlay made has a plain access time, which is hidden only on the way out.
    this.stat = this.origin
      ? statWith(this.stat, applied)
      : Object.assign({ ...this.stat }, applied);
  }

  /** Takes a fresh look at the origin. */
  refresh(origin: Precondition): void {
    this.isWritable &&= origin.stat.mode === this.origin!.stat.mode;
    this.origin = origin;
    this.stat = this.overrides ? statWith(origin.stat, this.overrides) : origin.stat;
  }
}

/** One name in a directory of the overlay. */
export class Dentry {
  /** Undefined for a root, whose name is its path. */
  parent: Dentry | undefined;
  name: string;
  readonly inode: Inode;
  /** Where the base has this very name, wherever it has moved since. */
  readonly basePath: string | undefined;
  /** A directory's held names, and those of the base that are worth remembering. */
  readonly children: Map<string, Dentry> | undefined;
  /** What a directory's drive can do. Known once a name has been looked up in it. */
  capabilities: Capabilities | undefined;
  /** Likewise, for a directory on a drive that ignores case. */
  caseIndex: CaseFoldIndex | undefined;
  /** A directory that is known to ignore case before its drive has been asked. */
  hasCaseRename = false;
  /** Whether it or anything below it may differ from the base. Every ancestor of a held name is held. */
  isDirty = false;
  /** No longer in the tree: removed in the overlay, or found to be gone from the base. */
  detached: 'removed' | 'evicted' | undefined;
  /** A held directory for which the base has something else at present. */
  isOpaque = false;
  /** The tick at which the base was last asked about it. */
  checkedAt = 0;
  /** How many handles were opened by this name and are not closed. */
  openHandles = 0;

  constructor(parent: Dentry | undefined, name: string, inode: Inode, basePath?: string) {
    this.parent = parent;
    this.name = name;
    this.inode = inode;
    this.basePath = basePath;
    this.children = inode.stat.type === 'directory' ? new Map() : undefined;
    inode.dentries.push(this);
  }

  get path(): string {
    if (!this.parent) return this.name;
    let path = this.name;
    let ancestor = this.parent;
    for (; ancestor.parent; ancestor = ancestor.parent) path = `${ancestor.name}/${path}`;
    return joinPath(ancestor.name, path);
  }

  /** Takes it out of its directory and from its inode. */
  detach(reason: 'removed' | 'evicted'): void {
    if (this.parent?.children!.get(this.name) === this) this.parent.children.delete(this.name);
    if (!this.detached) this.inode.dentries.splice(this.inode.dentries.indexOf(this), 1);
    this.detached = reason;
  }
}
