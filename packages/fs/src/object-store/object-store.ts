// The interface that an object-store adapter, such as S3 or OPFS, implements.
import type { Capabilities } from '../port/capabilities.ts';
import type { DirectoryEntry, Stat } from '../port/port.ts';
import type { ResolvedPath } from '../posix/inode-store.ts';
import type { OpenFlags } from '../posix/open-file.ts';

/** A file or a directory, linked to the parent it was found in. A root's name is its path. */
export interface ObjectNode {
  readonly parent: this | undefined;
  readonly name: string;
  readonly type: 'file' | 'directory';
}

/** A store of files and directories, with an async API. */
export interface ObjectStore<Node extends ObjectNode> {
  readonly capabilities: Capabilities;
  /** The directory where a path starts, and the part of the path that remains to resolve. */
  start(path: string): Promise<[Node, string]>;
  /** `isLikelyFile` is a hint for which type to try first. */
  lookup(directory: Node, name: string, isLikelyFile: boolean): Promise<Node | undefined>;
  describe(node: Node): Promise<Pick<Stat, 'size' | 'mtimeMs' | 'id' | 'etag'>>;
  list(directory: Node): Promise<DirectoryEntry[]>;
  read(file: Node): Promise<Uint8Array>;
  /** The store may keep `bytes`, which are a private copy. */
  write(resolved: ResolvedPath<Node>, bytes: Uint8Array, exclusive: boolean): Promise<void>;
  open(resolved: ResolvedPath<Node>, flags: OpenFlags): Promise<ObjectHandle>;
  copy(file: Node, resolved: ResolvedPath<Node>): Promise<void>;
  makeDirectory(resolved: ResolvedPath<Node>): Promise<void>;
  /** Throws if a move of the node could not be rolled back. Called before any of it is moved. */
  checkMovable?(node: Node): Promise<void>;
  /** Replaces a file at the target. */
  moveFile(file: Node, resolved: ResolvedPath<Node>): Promise<void>;
  /** Throws `ENOTEMPTY` for a directory with entries. */
  remove(node: Node): Promise<void>;
}

/** A file that is open for either reading or writing, sequentially. */
export interface ObjectHandle {
  read?(buffer: Uint8Array, position: number): Promise<number>;
  write?(bytes: Uint8Array): Promise<void>;
  close?(): Promise<void>;
}
