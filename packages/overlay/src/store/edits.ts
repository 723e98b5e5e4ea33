// The mutations of an upper layer, with their side effects on timestamps, link counts and set-id
// bits.
import { definedAttributes, type EntryAttributes } from '@treeport/changeset';
import {
  newStat,
  sizeOf,
  withoutSetIds,
  type ChangeClock,
  type Content,
  type CowBuffer,
  type EntryType,
  type Owner,
  type Stat,
} from '@treeport/fs';
import type { PermissionChecker } from '../base/permissions.ts';
import { Dentry, Inode } from '../layer/inode.ts';
import type { UpperLayer } from '../layer/upper-layer.ts';

/** A name that does not exist yet, and its directory. */
interface NewName {
  readonly directory: Dentry;
  readonly name: string;
}

/**
 * Edits an upper layer. No method waits or fails halfway: callers make their checks first, and then
 * call `Serial.beginWrite`.
 */
export class LayerEditor {
  readonly #layer: UpperLayer;
  readonly #permissions: PermissionChecker;
  readonly #clock: ChangeClock;

  constructor(layer: UpperLayer, permissions: PermissionChecker, clock: ChangeClock) {
    this.#layer = layer;
    this.#permissions = permissions;
    this.#clock = clock;
  }

  create(newName: NewName, type: EntryType, mode: number, size: number): Dentry {
    const parentStat = newName.directory.inode.stat;
    const creation = {
      caller: this.#permissions.caller,
      clock: this.#clock,
      capabilities: newName.directory.capabilities,
    };
    const stat = newStat({ type, size, mode }, parentStat, creation);
    return this.#attach(new Dentry(newName.directory, newName.name, new Inode(stat)));
  }

  addHardLink(existing: Dentry, newName: NewName): void {
    const { inode } = existing;
    this.#layer.addWhiteout(existing);
    this.#attach(new Dentry(newName.directory, newName.name, inode));
    this.#updateWithCtime(inode, { nlink: (inode.stat.nlink ?? 1) + 1 });
  }

  move(dentry: Dentry, newName: NewName): void {
    this.#layer.addWhiteout(dentry);
    this.#touchDirectory(dentry.parent!);
    dentry.parent!.children!.delete(dentry.name);
    [dentry.parent, dentry.name] = [newName.directory, newName.name];
    this.#attach(dentry);
    this.#updateWithCtime(dentry.inode, {});
  }

  remove(dentry: Dentry): void {
    const { inode } = dentry;
    this.#layer.addWhiteout(dentry);
    this.#touchDirectory(dentry.parent!);
    dentry.detach('removed');
    this.#updateWithCtime(inode, dentry.children ? {} : { nlink: (inode.stat.nlink ?? 1) - 1 });
  }

  /**
   * Replaces a file's content. As on Linux, that resets an explicit mtime and may clear set-id
   * bits.
   */
  setContent(inode: Inode, content: Content | CowBuffer): void {
    this.#markInodeDirty(inode);
    inode.content = content;
    const { mode } = inode.stat;
    this.#updateWithCtime(inode, { size: sizeOf(content), mtimeMs: this.#clock.now() });
    if (inode.explicit?.mtimeMs !== undefined)
      inode.explicit = { ...inode.explicit, mtimeMs: undefined };
    if (this.#permissions.isUnprivileged && withoutSetIds(mode) !== mode)
      this.setAttributes(inode, { mode: withoutSetIds(mode) });
  }

  setAttributes(inode: Inode, attributes: EntryAttributes): void {
    const changed = definedAttributes(attributes);
    this.#markInodeDirty(inode);
    inode.explicit = { ...inode.explicit, ...changed };
    if (attributes.mode !== undefined) inode.hasDefaultMode = false;
    this.#updateWithCtime(inode, changed);
    const { origin } = inode;
    if (origin?.stat.type !== 'directory' || attributes.mode !== origin.stat.mode) return;
    // A directory's mode that is set back to the base's is no change, and follows the base again.
    Reflect.deleteProperty(inode.overrides!, 'mode');
    inode.explicit = { ...inode.explicit, mode: undefined };
  }

  /** Like `chown(2)`, this may throw `EPERM`, and clears the set-id bits of a non-directory. */
  setOwner(inode: Inode, owner: Owner): void {
    this.#permissions.checkChown(inode, owner);
    const { type, mode } = inode.stat;
    const losesBits = type !== 'directory' && withoutSetIds(mode) !== mode;
    this.setAttributes(inode, { ...owner, mode: losesBits ? withoutSetIds(mode) : undefined });
  }

  /**
   * A modified file gets a whiteout for each name. A directory gets none: its entries still show.
   */
  #markInodeDirty(inode: Inode): void {
    for (const dentry of inode.dentries) {
      if (dentry.children) this.#layer.markDirty(dentry);
      else this.#layer.addWhiteout(dentry);
    }
  }

  /** Adds a dentry to its parent, as a dirty child. */
  #attach(dentry: Dentry): Dentry {
    const { children, caseIndex } = dentry.parent!;
    // Any dentry that is cached under this name is stale: the lookup has just found nothing there.
    children!.get(dentry.name)?.detach('evicted');
    this.#touchDirectory(dentry.parent!);
    children!.set(dentry.name, dentry);
    caseIndex?.addUpperName(dentry.name);
    dentry.isDirty = true;
    return dentry;
  }

  /** Updates a directory's times after one of its entries was added or removed. */
  #touchDirectory(directory: Dentry): void {
    const { inode } = directory;
    this.#layer.markDirty(directory);
    this.#updateWithCtime(inode, { mtimeMs: this.#clock.now() });
    if (inode.explicit?.mtimeMs !== undefined)
      inode.explicit = { ...inode.explicit, mtimeMs: undefined };
  }

  #updateWithCtime(inode: Inode, changed: Partial<Stat>): void {
    inode.updateStat(Object.assign({ ctimeMs: this.#clock.stamp() }, changed));
  }
}
