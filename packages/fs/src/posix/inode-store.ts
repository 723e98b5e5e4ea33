import type { Capabilities } from '../port/capabilities.ts';
import { throwErrno } from '../port/errors.ts';
import type { DirectoryEntry, EntryType, Owner, Stat, Times } from '../port/port.ts';
import type { TaskOpenFile } from '../task/task-fs.ts';
import type { Task } from '../task/task.ts';
import type { OpenFlags, SequentialFile } from './open-file.ts';

/**
 * A storage seen as a tree of nodes. `posixIo` resolves paths in it and refuses what Linux would,
 * so each change that reaches a store is one that makes sense.
 */
export interface InodeStore<Node> {
  /** The directory where a path starts, and the part of the path that remains to resolve. */
  start(path: string): Task<[Node, string]>;
  /** For a store whose paths may be Windows' own: the path, made fit to be split at its slashes. */
  normalize?(path: string): Task<string>;
  /** As `start`, for a path that goes on through the target of a link in `directory`. */
  startTarget(target: string, directory: Node): Task<[Node, string]>;
  /** Refuses when the directory may not be searched. `isLast` marks a path's final name. */
  lookup(directory: Node, name: string, isLast: boolean): Task<Node | undefined>;
  /** A shortcut for the way to a path's last name: the child, if it is at hand without a task. */
  peek?(directory: Node, name: string): Node | undefined;
  /** For a store that keeps a read set: told of a lookup that followed a link or found nothing. */
  noteLookup?(lookup: Lookup<Node>): Task;
  /** For such a store: told of a place that is about to change, if links led to it. */
  noteChange?(resolved: ResolvedPath<Node>): Task;
  /** A root is its own parent. */
  parentOf(directory: Node): Node;
  pathOf(node: Node): string;
  /** For a store that takes the way to a node on trust: `pathOf`, once that way is made sure of. */
  realPathOf?(node: Node): Task<string>;
  typeOf(node: Node): EntryType;
  /** Whether two names are known to be those of one file. */
  isSameFile(a: Node, b: Node): boolean;
  /** For a store that spans devices: refuses with `EXDEV` if no name can pass between two directories. */
  assertSameDevice?(from: Node, to: Node): Task;
  /** Refuses when the caller lacks the right. One that `isUsedNext` may be left to that use to refuse. */
  checkAccess(node: Node, permission: Permission, isUsedNext?: boolean): Task;

  stat(node: Node): Task<Stat>;
  list(directory: Node): Task<DirectoryEntry[]>;
  readlink(link: Node): Task<string>;
  read(file: Node): Task<Uint8Array>;
  capabilities(node: Node): Task<Capabilities>;
  flush(node: Node): Task;

  // These four create the file at a vacant place, or take the one that is there. `exclusive` is
  // for a store in which another call may have filled the place since it was found vacant.
  write(resolved: ResolvedPath<Node>, bytes: Uint8Array, mode: number, exclusive: boolean): Task;
  open(resolved: ResolvedPath<Node>, openFlags: OpenFlags): Task<TaskOpenFile>;
  /** For a store on a base: a file that is only gone through in order takes the base's `open`. */
  openSequential?(resolved: ResolvedPath<Node>, openFlags: OpenFlags): Task<SequentialFile>;
  copy(file: Node, resolved: ResolvedPath<Node>): Task;

  makeDirectory(resolved: ResolvedPath<Node>, mode: number): Task;
  makeSymlink(resolved: ResolvedPath<Node>, target: string): Task;
  /** Gives a file or a link one more name. */
  makeHardLink(node: Node, resolved: ResolvedPath<Node>): Task;
  /** Replaces what is at the place. Refuses with `ENOTEMPTY` when that holds anything. */
  move(node: Node, resolved: ResolvedPath<Node>): Task;
  /** For a store that may ignore case: a rename that leads to the very file that it moves. */
  renameCase?(node: Node, resolved: ResolvedPath<Node>): Task;
  /** Refuses with `ENOTEMPTY` when the node holds anything. */
  remove(node: Node): Task;
  setMode(node: Node, mode: number): Task;
  setMtime(node: Node, mtimeMs: number): Task;
  setTimes(node: Node, times: Times): Task;
  setOwner(node: Node, owner: Owner): Task;
}

/** Where a path leads: a name in a directory, and what is there, if anything. */
export interface ResolvedPath<Node> {
  readonly directory: Node;
  /** Empty when the path is a root. */
  readonly name: string;
  readonly node: Node | undefined;
  /** The path ended in a slash, so it can only mean a directory. */
  readonly slash: boolean;
  /** The symbolic links that led here, if any. */
  readonly links?: readonly FollowedLink<Node>[] | undefined;
}

/** A point in the resolution of a path: a name in a directory, and the text after that name. */
export interface ResolutionPoint<Node> {
  readonly directory: Node;
  readonly name: string;
  readonly rest: string;
}

/** A point at which the resolution of a path followed a symbolic link. */
export interface FollowedLink<Node> extends ResolutionPoint<Node> {
  readonly link: Node;
}

/** What the resolution of a path met, when it was made to read a file or to describe one. */
export interface Lookup<Node> {
  readonly purpose: 'read' | 'stat';
  readonly links: readonly FollowedLink<Node>[] | undefined;
  /** Where it ended, if a name was missing. */
  readonly missing: ResolutionPoint<Node> | undefined;
}

/** `'own'` is the right to set a mode, a time or an owner. */
export type Permission = 'read' | 'write' | 'search' | 'own';

const SET_USER_ID = 0o4000;
const SET_GROUP_ID = 0o2000;
const GROUP_EXECUTE = 0o010;
const OWNER_BITS = { read: 0o400, write: 0o200, search: 0o100, own: 0 };

/** Refuses as Linux refuses the owner of a file with this mode. */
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

/** What is left of a mode when Linux takes the right to run as its owner or group from a file. */
export function withoutSetIds(mode: number): number {
  return mode & ~(mode & GROUP_EXECUTE ? SET_USER_ID | SET_GROUP_ID : SET_USER_ID);
}

/** Who owns what the caller creates in a directory. */
export function newOwner(caller: Owner, directory: Pick<Stat, 'mode' | 'gid'>): Owner {
  return { uid: caller.uid, gid: directory.mode & SET_GROUP_ID ? directory.gid : caller.gid };
}
