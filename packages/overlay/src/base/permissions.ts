// Permission checks for the overlay, which predict the base's `EACCES`, `EPERM` and `EROFS`.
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

/**
 * Checks what the calling user may do. The base decides for its own entries, through `access`.
 * Entries that the overlay created or chmod'ed are checked against their mode bits.
 */
export class PermissionChecker {
  readonly caller: Owner;
  /** Whether the caller is subject to ownership rules: a known user without `CAP_FOWNER`. */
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

  /** Throws if the caller lacks the permission. For `'own'`, call `checkOwnership` as well. */
  *checkAccess(inode: Inode, permission: Permission): Task {
    if (hasUpperMode(inode) || permission === 'search') {
      this.#checkModeBits(inode, permission);
    } else if (this.#access && !isKnownToAllow(inode, permission)) {
      const intent = permission === 'read' ? 'read' : 'write';
      // `access` would follow a symlink, and a symlink's own mode does not matter, so skip it.
      const outcome =
        inode.stat.type === 'symlink' || (yield* attempt(this.#access(inode.origin!.path, intent)));
      if (!failed(outcome)) inode.isWritable ||= permission !== 'read';
      // Pending content stays usable when its origin is deleted. The commit reports the conflict.
      else if (inode.content && isMissing(outcome)) this.#checkModeBits(inode, permission);
      // An owner may chmod a file without write permission, so ignore `EACCES`, but not `EROFS`.
      else if (permission !== 'own' || outcome.code !== 'EACCES') throw outcome;
    }
  }

  /** Throws `EPERM` if another user owns the inode. */
  checkOwnership(inode: Inode): void {
    if (this.#isOwnedByOther(inode)) throwErrno('EPERM');
  }

  /** Checks search permission. For an unchanged directory, the base's own `lstat` does that. */
  checkSearch({ inode }: Dentry): void {
    if (hasUpperMode(inode)) this.#checkModeBits(inode, 'search');
  }

  /**
   * Checks an unlink or a rename away. Throws `EPERM` in a sticky directory if the caller owns
   * neither it nor the entry, and `EBUSY` for a mount point.
   */
  checkRemove({ inode, parent, children }: Dentry): void {
    const isSticky = (parent!.inode.stat.mode & STICKY) !== 0;
    if (isSticky && this.#isOwnedByOther(parent!.inode) && this.#isOwnedByOther(inode))
      throwErrno('EPERM');
    if (children && areOnDifferentDevices(inode, parent!.inode))
      throwErrno('EBUSY', 'the directory is a mount point');
  }

  /** Throws `EPERM` if an unprivileged caller sets another user, or a group that is not theirs. */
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

/** Whether two inodes are known to be on different devices. */
export function areOnDifferentDevices(a: Inode, b: Inode): boolean {
  if (a === b) return false;
  const [one, other] = [deviceOf(a.stat), deviceOf(b.stat)];
  return one !== undefined && other !== undefined && one !== other;
}

/** Whether the mode comes from the overlay, so that the base cannot judge access to the inode. */
function hasUpperMode({ origin, stat }: Inode): boolean {
  return origin === undefined || origin.stat.mode !== stat.mode;
}

/** Whether the `access` call on the base can be skipped. */
function isKnownToAllow({ isWritable, stat }: Inode, permission: Permission): boolean {
  if (isWritePermission(permission)) return isWritable;
  // A sandbox denies reading a hard link to a hidden file, whatever its mode.
  return (stat.mode & READABLE_BY_ALL) === READABLE_BY_ALL && (stat.nlink ?? 1) < 2;
}
