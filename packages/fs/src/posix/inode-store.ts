// The interface between `posix-fs.ts` and a virtual adapter, and Linux's rules for modes and
// owners.
import type { Capabilities } from '../port/capabilities.ts';
import { throwErrno } from '../port/errors.ts';
import type { DirectoryEntry, EntryType, Owner, Stat, Times } from '../port/port.ts';
import type { TaskOpenFile } from '../task/task-fs.ts';
import type { Task } from '../task/task.ts';
import type { OpenFlags, SequentialFile } from './open-file.ts';

/**
 * A file system as a tree of nodes, like the kernel's inode operations. `posixTaskFs` resolves
 * paths and checks types and permissions first, so a store receives only valid requests.
 */
export interface InodeStore<Node> {
  /** The directory where a path starts, and the part of the path that remains to resolve. */
  start(path: string): Task<[Node, string]>;
  /** For a store whose paths may be in Windows syntax: see `PathSyntax.normalize`. */
  normalize?(path: string): Task<string>;
  /** As `start`, for the target of a symlink in `directory`. */
  startTarget(target: string, directory: Node): Task<[Node, string]>;
  /** Throws `EACCES` without search permission. `isLast` marks the path's last component. */
  lookup(directory: Node, name: string, isLast: boolean): Task<Node | undefined>;
  /** A fast path of `lookup` for ancestors: returns a cached child without allocating a task. */
  peek?(directory: Node, name: string): Node | undefined;
  /**
   * For a store with a read set: called after a lookup that followed a symlink or found nothing.
   */
  recordLookup?(lookup: Lookup<Node>): Task;
  /** For a store with a read set: called before a write to a path that led through symlinks. */
  recordWrite?(resolved: ResolvedPath<Node>): Task;
  /** A root is its own parent. */
  parentOf(directory: Node): Node;
  pathOf(node: Node): string;
  /** For a store that does not verify ancestors during lookup: `pathOf`, after verifying them. */
  realPathOf?(node: Node): Task<string>;
  typeOf(node: Node): EntryType;
  /** Whether two nodes are known to be the same inode. */
  isSameFile(a: Node, b: Node): boolean;
  /**
   * For a store that spans devices: throws `EXDEV` if the two directories are on different ones.
   */
  assertSameDevice?(from: Node, to: Node): Task;
  /**
   * Throws if the caller lacks the permission. With `isUsedNext`, the operation follows
   * immediately, so a store may skip the check and let its base fail instead.
   */
  checkAccess(node: Node, permission: Permission, isUsedNext?: boolean): Task;

  stat(node: Node): Task<Stat>;
  list(directory: Node): Task<DirectoryEntry[]>;
  readlink(link: Node): Task<string>;
  read(file: Node): Task<Uint8Array>;
  capabilities(node: Node): Task<Capabilities>;
  flush(node: Node): Task;

  // These four create the file if it does not exist. `exclusive` is for a store in which a
  // concurrent call may have created it since the lookup.
  write(resolved: ResolvedPath<Node>, bytes: Uint8Array, mode: number, exclusive: boolean): Task;
  open(resolved: ResolvedPath<Node>, openFlags: OpenFlags): Task<TaskOpenFile>;
  /** For a wrapper: serves the port's `open` with the base's `open`, which more bases have. */
  openSequential?(resolved: ResolvedPath<Node>, openFlags: OpenFlags): Task<SequentialFile>;
  copy(file: Node, resolved: ResolvedPath<Node>): Task;

  makeDirectory(resolved: ResolvedPath<Node>, mode: number): Task;
  makeSymlink(resolved: ResolvedPath<Node>, target: string): Task;
  makeHardLink(node: Node, resolved: ResolvedPath<Node>): Task;
  /** Replaces the target. Throws `ENOTEMPTY` if that is a directory with entries. */
  move(node: Node, resolved: ResolvedPath<Node>): Task;
  /** For a store that may ignore case: a rename whose source and target are the same inode. */
  renameCase?(node: Node, resolved: ResolvedPath<Node>): Task;
  /** Throws `ENOTEMPTY` for a directory with entries. */
  remove(node: Node): Task;
  setMode(node: Node, mode: number): Task;
  setMtime(node: Node, mtimeMs: number): Task;
  setTimes(node: Node, times: Times): Task;
  setOwner(node: Node, owner: Owner): Task;
}

/** The result of resolving a path: a directory, a name in it, and the node if it exists. */
export interface ResolvedPath<Node> {
  readonly directory: Node;
  /** Empty when the path is a root. */
  readonly name: string;
  readonly node: Node | undefined;
  /** The path ended in a slash, so it can only mean a directory. */
  readonly slash: boolean;
  /** The symlinks that were followed, if any. */
  readonly links?: readonly FollowedLink<Node>[] | undefined;
}

/** A point during resolution: a name in a directory, and the rest of the path after that name. */
export interface ResolutionPoint<Node> {
  readonly directory: Node;
  readonly name: string;
  readonly rest: string;
}

/** A point at which resolution followed a symlink. */
export interface FollowedLink<Node> extends ResolutionPoint<Node> {
  readonly link: Node;
}

/** What the resolution for a read or a stat depended on. */
export interface Lookup<Node> {
  readonly purpose: 'read' | 'stat';
  readonly links: readonly FollowedLink<Node>[] | undefined;
  /** Where resolution stopped, if a component was missing. */
  readonly missing: ResolutionPoint<Node> | undefined;
}

/** `'own'` is the owner's permission to set a mode, a time or an owner. */
export type Permission = 'read' | 'write' | 'search' | 'own';

const SET_USER_ID = 0o4000;
const SET_GROUP_ID = 0o2000;
const GROUP_EXECUTE = 0o010;
const OWNER_BITS = { read: 0o400, write: 0o200, search: 0o100, own: 0 };

/** Throws `EACCES` if the mode's owner bits lack the permission. */
export function checkOwnerAccess(mode: number, permission: Permission): void {
  if ((mode & OWNER_BITS[permission]) !== OWNER_BITS[permission]) throwErrno('EACCES');
}

export function isWritePermission(permission: Permission): boolean {
  return permission === 'write' || permission === 'own';
}

/** A new directory keeps the sticky bit that was asked for, and inherits set-group-id. */
export function newDirectoryMode(requested: number, umask: number, parentMode: number): number {
  return (requested & 0o1777 & ~umask) | (parentMode & SET_GROUP_ID);
}

/**
 * Clears the set-id bits as Linux does on write or chown: set-group-id is cleared only if the group
 * may execute the file.
 */
export function withoutSetIds(mode: number): number {
  return mode & ~(mode & GROUP_EXECUTE ? SET_USER_ID | SET_GROUP_ID : SET_USER_ID);
}

/** The owner of a new entry. A set-group-id directory passes on its group. */
export function newOwner(caller: Owner, directory: Pick<Stat, 'mode' | 'gid'>): Owner {
  return { uid: caller.uid, gid: directory.mode & SET_GROUP_ID ? directory.gid : caller.gid };
}
