import type { Capabilities } from '../port/capabilities.ts';
import type { DirectoryEntry, Stat } from '../port/port.ts';
import type { ResolvedPath } from '../posix/inode-store.ts';
import type { OpenFlags } from '../posix/open-file.ts';

/** A file or a directory, and the way by which it was found. A root has its path as its name. */
export interface ObjectNode {
  readonly parent: this | undefined;
  readonly name: string;
  readonly type: 'file' | 'directory';
}

/** A storage of nothing but files and directories, reached by promises. */
export interface ObjectStore<Node extends ObjectNode> {
  readonly capabilities: Capabilities;
  /** The directory where a path starts, and the part of the path that remains to resolve. */
  start(path: string): Promise<[Node, string]>;
  lookup(directory: Node, name: string, isLikelyFile: boolean): Promise<Node | undefined>;
  describe(node: Node): Promise<Pick<Stat, 'size' | 'mtimeMs' | 'id' | 'etag'>>;
  list(directory: Node): Promise<DirectoryEntry[]>;
  read(file: Node): Promise<Uint8Array>;
  /** The bytes are the store's to keep. */
  write(resolved: ResolvedPath<Node>, bytes: Uint8Array, exclusive: boolean): Promise<void>;
  open(resolved: ResolvedPath<Node>, flags: OpenFlags): Promise<ObjectHandle>;
  copy(file: Node, resolved: ResolvedPath<Node>): Promise<void>;
  makeDirectory(resolved: ResolvedPath<Node>): Promise<void>;
  /** Refuses a node that could not be moved back. Asked before any of it is moved. */
  checkMovable?(node: Node): Promise<void>;
  /** Replaces a file that is at the place. */
  moveFile(file: Node, resolved: ResolvedPath<Node>): Promise<void>;
  /** Refuses with `ENOTEMPTY` when the node holds anything. */
  remove(node: Node): Promise<void>;
}

/** A file that is open either to read or to write, from its start to its end. */
export interface ObjectHandle {
  read?(buffer: Uint8Array, position: number): Promise<number>;
  write?(bytes: Uint8Array): Promise<void>;
  close?(): Promise<void>;
}
