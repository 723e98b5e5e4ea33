import {
  attempt,
  checkOwnerAccess,
  deviceOf,
  failed,
  isMissing,
  isWritePermission,
  throwErrno,
  type Endpoint,
  type Owner,
  type Permission,
  type Task,
  type TaskFs,
  type Traits,
} from '@treeport/fs';
import type { Dentry, Inode } from '../layer/inode.ts';

const READABLE_BY_ALL = 0o444;
const STICKY = 0o1000;

/** Foresees what the base would refuse the caller. */
export class PermissionChecker {
  readonly caller: Owner;
  /** Whether the caller is an ordinary user among others. */
  readonly isUnprivileged: boolean;
  readonly #access: TaskFs['access'];
  readonly #enforcesModes: boolean;
  readonly #groups: Traits['groups'];

  constructor({ fs, io }: Endpoint) {
    const { enforcesModes = false, ownsAll = false, uid, gid, groups } = fs.traits ?? {};
    this.caller = { uid, gid };
    this.isUnprivileged = enforcesModes && !ownsAll && uid !== undefined;
    this.#access = io.access;
    this.#enforcesModes = enforcesModes;
    this.#groups = groups;
  }

  *checkAccess(inode: Inode, permission: Permission): Task {
    if (hasUpperMode(inode) || permission === 'search') {
      this.#checkModeBits(inode, permission);
    } else if (this.#access && !isKnownToAllow(inode, permission)) {
      const intent = permission === 'read' ? 'read' : 'write';
      // A link is not followed, and what it needs is only that the storage is not read-only.
      const outcome =
        inode.stat.type === 'symlink' || (yield* attempt(this.#access(inode.origin!.path, intent)));
      if (!failed(outcome)) inode.isWritable ||= permission !== 'read';
      // Held bytes outlast their origin, whose loss is a conflict for the commit to name.
      else if (inode.content && isMissing(outcome)) this.#checkModeBits(inode, permission);
      // The owner may set the mode of what it may not write, but not on a read-only storage.
      else if (permission !== 'own' || outcome.code !== 'EACCES') throw outcome;
    }
  }

  checkOwnership(inode: Inode): void {
    if (this.#isOwnedByOther(inode)) throwErrno('EPERM');
  }

  /** The base refuses to search its own directories when it is asked for a name in them. */
  checkSearch({ inode }: Dentry): void {
    if (hasUpperMode(inode)) this.#checkModeBits(inode, 'search');
  }

  /** In a sticky directory, only the owner of an entry or of the directory may take it away. */
  checkRemove({ inode, parent, children }: Dentry): void {
    const isSticky = (parent!.inode.stat.mode & STICKY) !== 0;
    if (isSticky && this.#isOwnedByOther(parent!.inode) && this.#isOwnedByOther(inode))
      throwErrno('EPERM');
    if (children && areOnDifferentDevices(inode, parent!.inode))
      throwErrno('EBUSY', 'a drive is mounted there');
  }

  /** An ordinary user keeps its files, and may give them only to its own groups. */
  checkChown({ stat }: Inode, { uid = stat.uid, gid = stat.gid }: Owner): void {
    const isOwnGroup =
      gid === stat.gid || gid === this.caller.gid || (this.#groups?.includes(gid!) ?? true);
    if (this.isUnprivileged && (uid !== stat.uid || !isOwnGroup)) throwErrno('EPERM');
  }

  #checkModeBits(inode: Inode, permission: Permission): void {
    if (this.#enforcesModes && !this.#isOwnedByOther(inode))
      checkOwnerAccess(inode.stat.mode, permission);
  }

  #isOwnedByOther({ stat: { uid } }: Inode): boolean {
    return this.isUnprivileged && uid !== undefined && uid !== this.caller.uid;
  }
}

/** Whether two directories are known to be on different devices. */
export function areOnDifferentDevices(a: Inode, b: Inode): boolean {
  if (a === b) return false;
  const [one, other] = [deviceOf(a.stat), deviceOf(b.stat)];
  return one !== undefined && other !== undefined && one !== other;
}

/** The base knows who may do what with its own entries, until the overlay changes their mode. */
function hasUpperMode({ origin, stat }: Inode): boolean {
  return origin === undefined || origin.stat.mode !== stat.mode;
}

function isKnownToAllow({ isWritable, stat }: Inode, permission: Permission): boolean {
  if (isWritePermission(permission)) return isWritable;
  // A sandbox may hide another name of the file.
  return (stat.mode & READABLE_BY_ALL) === READABLE_BY_ALL && (stat.nlink ?? 1) < 2;
}
