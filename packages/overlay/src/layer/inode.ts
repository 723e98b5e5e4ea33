// The two node types of the upper layer. As in a kernel's VFS, an inode is a file's identity and
// data, and a dentry is one of its names. Hard links are dentries that share an inode.
import type { EntryAttributes, Precondition } from '@treeport/changeset';
import {
  joinPath,
  statWith,
  type Capabilities,
  type Content,
  type CowBuffer,
  type Stat,
} from '@treeport/fs';
import type { CaseFoldIndex } from './case-folding.ts';

/**
 * A file, directory or symlink. Open handles refer to the inode, so they follow it through renames.
 */
export class Inode {
  /** The stat that the overlay reports: the origin's, with `overrides` applied. */
  stat: Stat;
  /**
   * The base entry that this inode came from. Undefined if it was created in the overlay. A file's
   * origin is no longer refreshed once the inode is dirty.
   */
  origin: Precondition | undefined;
  /** Every stat field that the overlay has changed. Only used when there is an `origin`. */
  overrides: Partial<Stat> | undefined;
  /** The attributes that the caller set (`chmod`, `setTimes`, ...), as opposed to side effects. */
  explicit: EntryAttributes | undefined;
  /** The file's new content. Undefined while the content is still the origin's. */
  content: Content | CowBuffer | undefined;
  /** The target of a symlink that was created in the overlay. */
  symlinkTarget: string | undefined;
  /** Whether it was created with no explicit mode, so that the commit lets the base choose one. */
  hasDefaultMode = false;
  /** Whether `content` has been read, so that the file joins the read set once it is committed. */
  wasRead = false;
  /** The inode's present names, as far as the overlay has looked them up. */
  readonly dentries: Dentry[] = [];
  /** Whether it was created in the overlay, or one of its base names has a whiteout. */
  isDirty: boolean;
  /** Caches a successful write-access check on the base, until the origin's mode changes. */
  isWritable = false;

  constructor(stat: Stat, origin?: Precondition) {
    this.stat = stat;
    this.origin = origin;
    this.isDirty = !origin;
  }

  /** Whether its content or attributes were changed. A rename alone does not count. */
  get isModified(): boolean {
    return this.content !== undefined || this.explicit !== undefined;
  }

  updateStat(changes: Partial<Stat>): void {
    // Every write passes a size. An etag describes the origin's bytes, so a write drops it.
    const applied = this.stat.etag && 'size' in changes ? { ...changes, etag: undefined } : changes;
    if (this.origin) this.overrides = { ...this.overrides, ...applied };
    // `statWith` makes `atimeMs` non-enumerable. A new inode needs that only when it is reported.
    this.stat = this.origin
      ? statWith(this.stat, applied)
      : Object.assign({ ...this.stat }, applied);
  }

  /** Replaces the origin with a newer stat from the base, and keeps the overrides. */
  refresh(origin: Precondition): void {
    this.isWritable &&= origin.stat.mode === this.origin!.stat.mode;
    this.origin = origin;
    this.stat = this.overrides ? statWith(origin.stat, this.overrides) : origin.stat;
  }
}

/** A directory entry: one name of an inode, at its present position in the overlay. */
export class Dentry {
  /** Undefined for a root, whose `name` is its whole path. */
  parent: Dentry | undefined;
  name: string;
  readonly inode: Inode;
  /** The entry's path in the base, which a rename does not change. Undefined for a new name. */
  readonly basePath: string | undefined;
  /**
   * Defined only for a directory. Contains its dirty children, and caches the clean ones whose
   * identity matters: directories, hard-linked files and open files.
   */
  readonly children: Map<string, Dentry> | undefined;
  /** The capabilities of a directory's volume. Set by the first lookup in the directory. */
  capabilities: Capabilities | undefined;
  /** Set by a lookup in a directory whose volume ignores case or Unicode normalization. */
  caseIndex: CaseFoldIndex | undefined;
  /** Whether a case-only rename has shown that this directory ignores case, undeclared or not. */
  hasCaseRename = false;
  /** Whether this entry, or anything below it, may differ from the base. */
  isDirty = false;
  /** Why it left the tree: `'removed'` by a call, or `'evicted'` as a stale or unneeded cache. */
  detached: 'removed' | 'evicted' | undefined;
  /**
   * Set on a dirty directory that was deleted or replaced in the base. It shows no base entries.
   */
  isOpaque = false;
  /** The `Serial.tick()` at which it was last compared with the base. */
  checkedAt = 0;
  /** How many handles that were opened by this name are still open. */
  openHandles = 0;

  constructor(parent: Dentry | undefined, name: string, inode: Inode, basePath?: string) {
    this.parent = parent;
    this.name = name;
    this.inode = inode;
    this.basePath = basePath;
    this.children = inode.stat.type === 'directory' ? new Map() : undefined;
    inode.dentries.push(this);
  }

  /** The entry's present real path in the overlay. */
  get path(): string {
    if (!this.parent) return this.name;
    let path = this.name;
    let ancestor = this.parent;
    for (; ancestor.parent; ancestor = ancestor.parent) path = `${ancestor.name}/${path}`;
    return joinPath(ancestor.name, path);
  }

  /** Removes the dentry from its parent and from its inode. */
  detach(reason: 'removed' | 'evicted'): void {
    if (this.parent?.children!.get(this.name) === this) this.parent.children.delete(this.name);
    if (!this.detached) this.inode.dentries.splice(this.inode.dentries.indexOf(this), 1);
    this.detached = reason;
  }
}
