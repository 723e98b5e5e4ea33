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
import type { Inode, Name } from '../layer/inode.ts';

const READABLE_BY_ALL = 0o444;
const STICKY = 0o1000;

/** Foresees what the base would refuse the caller. */
export class Rights {
  readonly caller: Owner;
  /** Whether the caller is an ordinary user among others. */
  readonly isOrdinary: boolean;
  readonly #access: TaskFs['access'];
  readonly #enforcesModes: boolean;
  readonly #groups: Traits['groups'];

  constructor({ fs, io }: Endpoint) {
    const { enforcesModes = false, ownsAll = false, uid, gid, groups } = fs.traits ?? {};
    this.caller = { uid, gid };
    this.isOrdinary = enforcesModes && !ownsAll && uid !== undefined;
    this.#access = io.access;
    this.#enforcesModes = enforcesModes;
    this.#groups = groups;
  }

  *demand(inode: Inode, right: Permission): Task {
    if (hasOwnMode(inode) || right === 'search') {
      this.#demandOfMode(inode, right);
    } else if (this.#access && !isKnownToAllow(inode, right)) {
      const intent = right === 'read' ? 'read' : 'write';
      // A link is not followed, and what it needs is only that the storage is not read-only.
      const outcome =
        inode.stat.type === 'symlink' || (yield* attempt(this.#access(inode.origin!.path, intent)));
      if (!failed(outcome)) inode.isWritable ||= right !== 'read';
      // Held bytes outlast their origin, whose loss is a conflict for the commit to name.
      else if (inode.content && isMissing(outcome)) this.#demandOfMode(inode, right);
      // The owner may set the mode of what it may not write, but not on a read-only storage.
      else if (right !== 'own' || outcome.code !== 'EACCES') throw outcome;
    }
  }

  demandToOwn(inode: Inode): void {
    if (this.#isForeign(inode)) throwErrno('EPERM');
  }

  /** The base refuses to search its own directories when it is asked for a name in them. */
  demandToSearch({ inode }: Name): void {
    if (hasOwnMode(inode)) this.#demandOfMode(inode, 'search');
  }

  /** In a sticky directory, only the owner of an entry or of the directory may take it away. */
  demandToRemove({ inode, parent, children }: Name): void {
    const isSticky = (parent!.inode.stat.mode & STICKY) !== 0;
    if (isSticky && this.#isForeign(parent!.inode) && this.#isForeign(inode)) throwErrno('EPERM');
    if (children && areApart(inode, parent!.inode)) throwErrno('EBUSY', 'a drive is mounted there');
  }

  /** An ordinary user keeps its files, and may give them only to its own groups. */
  demandToGive({ stat }: Inode, { uid = stat.uid, gid = stat.gid }: Owner): void {
    const isOwnGroup =
      gid === stat.gid || gid === this.caller.gid || (this.#groups?.includes(gid!) ?? true);
    if (this.isOrdinary && (uid !== stat.uid || !isOwnGroup)) throwErrno('EPERM');
  }

  #demandOfMode(inode: Inode, right: Permission): void {
    if (this.#enforcesModes && !this.#isForeign(inode)) checkOwnerAccess(inode.stat.mode, right);
  }

  #isForeign({ stat: { uid } }: Inode): boolean {
    return this.isOrdinary && uid !== undefined && uid !== this.caller.uid;
  }
}

/** Whether two directories are known to be on different devices. */
export function areApart(a: Inode, b: Inode): boolean {
  if (a === b) return false;
  const [one, other] = [deviceOf(a.stat), deviceOf(b.stat)];
  return one !== undefined && other !== undefined && one !== other;
}

/** The base knows who may do what with its own entries, until the overlay changes their mode. */
function hasOwnMode({ origin, stat }: Inode): boolean {
  return origin === undefined || origin.stat.mode !== stat.mode;
}

function isKnownToAllow({ isWritable, stat }: Inode, right: Permission): boolean {
  if (isWritePermission(right)) return isWritable;
  // A sandbox may hide another name of the file.
  return (stat.mode & READABLE_BY_ALL) === READABLE_BY_ALL && (stat.nlink ?? 1) < 2;
}
