import { refuse } from '../errors.ts';
import type { DirectoryEntry, EntryType, Stat } from '../port.ts';
import type { HandleIo } from '../task/io.ts';
import type { Task } from '../task/task.ts';

/**
 * A storage seen as a tree of nodes. `posixIo` resolves paths in it and refuses what Linux would,
 * so each change that reaches a store is one that makes sense.
 */
export interface Store<Node> {
  /** The directory where a path starts, and the part of the path that remains to resolve. */
  start(path: string): Task<[Node, string]>;
  /** As `start`, for a path that goes on through the target of a link in `directory`. */
  startTarget(target: string, directory: Node): Task<[Node, string]>;
  /** Refuses when the directory may not be searched. `isLast` marks a path's final name. */
  lookup(directory: Node, name: string, isLast: boolean): Task<Node | undefined>;
  /** A shortcut for the way to a path's last name: the child, if it is at hand without a task. */
  peek?(directory: Node, name: string): Node | undefined;
  /** A root is its own parent. */
  parentOf(directory: Node): Node;
  pathOf(node: Node): string;
  typeOf(node: Node): EntryType;
  /** Refuses when the caller lacks the right. */
  demand(node: Node, right: Right): Task;

  stat(node: Node): Task<Stat>;
  list(directory: Node): Task<DirectoryEntry[]>;
  target(link: Node): Task<string>;
  read(file: Node): Task<Uint8Array>;
  openToRead(file: Node): Task<Pick<HandleIo, 'read' | 'close'>>;
  flush(node: Node): Task;

  // These three create the file at a vacant place, or write over the one that is there. `exclusive`
  // is for a store in which another call may have filled the place since it was found vacant.
  write(place: Place<Node>, bytes: Uint8Array, mode: number, exclusive: boolean): Task;
  openToWrite(place: Place<Node>, exclusive: boolean): Task<Pick<HandleIo, 'write' | 'close'>>;
  copy(file: Node, place: Place<Node>): Task;

  makeDirectory(place: Place<Node>, mode: number): Task;
  makeLink(place: Place<Node>, target: string): Task;
  /** Replaces what is at the place. Refuses with `ENOTEMPTY` when that holds anything. */
  move(node: Node, place: Place<Node>): Task;
  /** Refuses with `ENOTEMPTY` when the node holds anything. */
  remove(node: Node): Task;
  setMode(node: Node, mode: number): Task;
  setMtime(node: Node, mtimeMs: number): Task;
}

/** Where a path leads: a name in a directory, and what is there, if anything. */
export interface Place<Node> {
  readonly directory: Node;
  /** Empty when the path is a root. */
  readonly name: string;
  readonly node: Node | undefined;
  /** The path ended in a slash, so it can only mean a directory. */
  readonly slash: boolean;
}

/** `'own'` is the right to set a mode or a time. */
export type Right = 'read' | 'write' | 'search' | 'own';

const OWNER_BITS = { read: 0o400, write: 0o200, search: 0o100, own: 0 };

/** Refuses as Linux refuses the owner of a file with this mode. */
export function demandOfOwner(mode: number, right: Right): void {
  if ((mode & OWNER_BITS[right]) !== OWNER_BITS[right]) refuse('EACCES');
}

export function changesStorage(right: Right): boolean {
  return right === 'write' || right === 'own';
}

/** A new directory keeps the sticky bit that was asked for, and inherits set-group-id. */
export function newDirectoryMode(requested: number, umask: number, parentMode: number): number {
  return (requested & 0o1777 & ~umask) | (parentMode & 0o2000);
}
