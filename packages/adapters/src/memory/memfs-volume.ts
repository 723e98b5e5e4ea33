// Creates, moves and removes memfs's directory entries, and accesses its file buffers. It uses the
// inodes of memfs's core package, because the `node:fs` functions of memfs differ from Linux in
// path resolution and errors.
//
// Whatever has no function in memfs is marked "Unofficial", and is pinned by memfs-volume.test.ts.
import { Superblock, type IProcess, type Link, type Node } from '@jsonjoy.com/fs-core';
import { createFsFromVolume, Volume as NodeVolume, type IFs } from 'memfs';
import type { Owner } from '@treeport/fs';

/** In memfs, a `Link` is a directory entry (a dentry, not a symlink), and `node` is its inode. */
export type { Link, Node as Inode, IFs as NodeApi };

const host = (globalThis as { process?: Partial<IProcess> }).process;

/** The `process` that memfs sees: the host's, if any, but with `/` as the working directory. */
const PROCESS: IProcess = {
  cwd: () => '/',
  platform: host?.platform ?? 'linux',
  env: host?.env ?? {},
  emitWarning: (message, type) => host?.emitWarning?.(message, type),
  getuid: () => host?.getuid?.() ?? 0,
  getgid: () => host?.getgid?.() ?? 0,
};

/** A memfs volume. Its methods change the tree without any checks. */
export class MemfsVolume {
  readonly #core = new Superblock({ process: PROCESS });
  readonly root = this.#core.root;
  readonly nodeApi = createFsFromVolume(new NodeVolume(this.#core));
  /** The uid and gid of the process, which own new files. */
  readonly caller: Owner = { uid: this.root.node.uid, gid: this.root.node.gid };

  /** Creates an inode and its directory entry. `mode` includes the type bits. */
  create(directory: Link, name: string, mode: number): Link {
    return directory.createChild(name, this.#core.createNode(mode));
  }

  addHardLink(directory: Link, name: string, node: Node): void {
    directory.createChild(name, node);
    node.nlink++;
  }

  /** Moves a directory entry. The new name must not exist. */
  move(link: Link, directory: Link, name: string): void {
    link.parent!.deleteChild(link);
    // Unofficial: each `Link` caches its name and its path components, which must be updated.
    link.name = name;
    directory.setChild(name, link);
    link.syncSteps();
  }

  /** Removes a directory entry, and the inode too if this was its last hard link. */
  remove(link: Link): void {
    link.parent!.deleteChild(link);
    if (!link.node.isDirectory() && --link.node.nlink > 0) return;
    this.#core.deleteNode(link.node);
    // Unofficial: never reuse the inode number, since a file that is still open keeps its id.
    this.#core.releasedInos.pop();
  }
}

/** Unofficial: returns a view of a file's bytes. memfs would copy them, and set the atime. */
export function bytesOf(node: Node): Uint8Array {
  return node.buf.subarray(0, node.getSize());
}

/** Replaces a file's content with a copy of `bytes`. */
export function replaceBytes(node: Node, bytes: Uint8Array): void {
  node.setBuffer(asBuffer(node, bytes));
}

/** Writes `bytes` at `position`, and extends the file if necessary. */
export function writeBytes(node: Node, bytes: Uint8Array, position: number): void {
  node.write(asBuffer(node, bytes), 0, bytes.length, position);
}

/** Unofficial: views `bytes` as memfs's own `Buffer` class, since browsers have no global one. */
function asBuffer(node: Node, bytes: Uint8Array): Node['buf'] {
  const bufferClass = node.buf.constructor as BufferConstructor;
  return bufferClass.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
