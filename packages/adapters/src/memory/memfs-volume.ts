// The one file that knows how memfs is built. Memory works on its inodes, which its core package
// exports, because its `node:fs` functions resolve paths and refuse calls otherwise than Linux does.
// What no function of memfs offers is marked "unofficial"; `memfs-internals.test.ts` pins each.
import { Superblock, type IProcess, type Link, type Node } from '@jsonjoy.com/fs-core';
import { createFsFromVolume, Volume as NodeVolume, type IFs } from 'memfs';
import type { Owner } from '@treeport/fs';

/** memfs's word for a name in a directory; its `node` is the inode. */
export type { Link, Node as Inode, IFs as NodeApi };

const host = (globalThis as { process?: Partial<IProcess> }).process;

/** The host's process, but with `/` as its working directory. */
const PROCESS: IProcess = {
  cwd: () => '/',
  platform: host?.platform ?? 'linux',
  env: host?.env ?? {},
  emitWarning: (message, type) => host?.emitWarning?.(message, type),
  getuid: () => host?.getuid?.() ?? 0,
  getgid: () => host?.getgid?.() ?? 0,
};

export class MemfsVolume {
  readonly #core = new Superblock({ process: PROCESS });
  readonly root = this.#core.root;
  readonly nodeApi = createFsFromVolume(new NodeVolume(this.#core));
  readonly caller: Owner = { uid: this.root.node.uid, gid: this.root.node.gid };

  create(directory: Link, name: string, mode: number): Link {
    return directory.createChild(name, this.#core.createNode(mode));
  }

  addHardLink(directory: Link, name: string, node: Node): void {
    directory.createChild(name, node);
    node.nlink++;
  }

  move(link: Link, directory: Link, name: string): void {
    link.parent!.deleteChild(link);
    // Unofficial: a link holds its own name, and the names of the way to it.
    link.name = name;
    directory.setChild(name, link);
    link.syncSteps();
  }

  remove(link: Link): void {
    link.parent!.deleteChild(link);
    if (!link.node.isDirectory() && --link.node.nlink > 0) return;
    this.#core.deleteNode(link.node);
    // Unofficial: the number is not used again, since a file that is still open keeps its id.
    this.#core.releasedInos.pop();
  }
}

/** Unofficial: the bytes themselves. memfs would copy them, and set the access time by its clock. */
export function bytesOf(node: Node): Uint8Array {
  return node.buf.subarray(0, node.getSize());
}

export function replaceBytes(node: Node, bytes: Uint8Array): void {
  node.setBuffer(asBuffer(node, bytes));
}

export function writeBytes(node: Node, bytes: Uint8Array, position: number): void {
  node.write(asBuffer(node, bytes), 0, bytes.length, position);
}

/** Unofficial: views bytes as the Buffer class that memfs uses, which in a browser is no global. */
function asBuffer(node: Node, bytes: Uint8Array): Node['buf'] {
  const bufferClass = node.buf.constructor as BufferConstructor;
  return bufferClass.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
