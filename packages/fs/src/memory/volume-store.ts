import type { Volume } from 'memfs';
import { refuse } from '../errors.ts';
import { encodeName } from '../names.ts';
import { TYPE_BITS, typeOfMode } from '../node-like/conversions.ts';
import type { DirectoryEntry, EntryType, Stat } from '../port.ts';
import { isEntryName } from '../posix/resolve.ts';
import { changesStorage, demandOfOwner, newDirectoryMode } from '../posix/store.ts';
import type { Place, Right, Store } from '../posix/store.ts';
import type { Task } from '../task/task.ts';
import { Times } from './times.ts';

type Superblock = InstanceType<typeof Volume>['_core'];
/** memfs's word for a name in a directory; its `node` is the inode. */
type Link = Superblock['root'];
type Inode = Link['node'];

export const UMASK = 0o022;

/**
 * A memfs volume as a store. It works on the volume's inodes and not through its `node:fs`
 * functions, which resolve paths and refuse calls otherwise than Linux does.
 */
export class VolumeStore implements Store<Link> {
  readOnly = false;
  readonly #volume: Superblock;
  readonly #name: string;
  readonly #times: Times;

  constructor(volume: Superblock, name: string, now: () => number) {
    this.#volume = volume;
    this.#name = name;
    this.#times = new Times(now);
    volume.root.node.perm = 0o777 & ~UMASK;
    this.#times.modified(volume.root.node);
  }

  start(path: string) {
    return this.startTarget(path, this.#volume.root);
  }

  *startTarget(target: string, directory: Link): Task<[Link, string]> {
    return [target.startsWith('/') ? this.#volume.root : directory, target];
  }

  *lookup(directory: Link, name: string) {
    return this.peek(directory, name);
  }

  peek(directory: Link, name: string): Link | undefined {
    demandOfOwner(directory.node.mode, 'search');
    return directory.children.get(name);
  }

  parentOf(directory: Link): Link {
    return directory.parent ?? directory;
  }

  pathOf(link: Link): string {
    return link.getPath() || '/';
  }

  typeOf(link: Link): EntryType {
    return typeOfMode(link.node.mode);
  }

  *demand(link: Link, right: Right): Task {
    if (this.readOnly && changesStorage(right)) refuse('EROFS');
    demandOfOwner(link.node.mode, right);
  }

  *stat({ node }: Link): Task<Stat> {
    const type = typeOfMode(node.mode);
    return {
      type,
      size: type === 'symlink' ? encodeName(node.symlink).length : node.getSize(),
      mode: type === 'symlink' ? 0o777 : node.perm,
      mtimeMs: this.#times.mtimeOf(node),
      ctimeMs: this.#times.ctimeOf(node),
      id: `${this.#name}:0:${node.ino}`,
    };
  }

  *list(directory: Link): Task<DirectoryEntry[]> {
    const entries: DirectoryEntry[] = [];
    for (const [name, link] of directory.children) {
      if (link && isEntryName(name)) entries.push({ name, type: this.typeOf(link) });
    }
    return entries;
  }

  *target(link: Link): Task<string> {
    return link.node.symlink;
  }

  *read(file: Link): Task<Uint8Array> {
    return bytesOf(file.node);
  }

  *openToRead({ node }: Link) {
    let position = 0;
    return {
      *read(buffer: Uint8Array): Task<number> {
        const count = node.read(buffer, 0, buffer.length, position);
        position += count;
        return count;
      },
      *close(): Task {},
    };
  }

  *flush(): Task {}

  *write(place: Place<Link>, bytes: Uint8Array, mode: number): Task {
    this.#fill(place, bytes, mode);
  }

  *openToWrite(place: Place<Link>) {
    const node = this.#fill(place, new Uint8Array(), 0o666);
    const times = this.#times;
    let position = 0;
    return {
      *write(bytes: Uint8Array): Task {
        position += node.write(asBuffer(node, bytes), 0, bytes.length, position);
        times.modified(node);
      },
      *close(): Task {},
    };
  }

  *copy(file: Link, place: Place<Link>): Task {
    const node = this.#fill(place, file.node.buf.subarray(0, file.node.getSize()), 0);
    node.mode = file.node.mode;
  }

  *makeDirectory(place: Place<Link>, mode: number): Task {
    const permissions = newDirectoryMode(mode, UMASK, place.directory.node.mode);
    this.#create(place, TYPE_BITS.directory | permissions);
  }

  *makeLink(place: Place<Link>, target: string): Task {
    this.#create(place, TYPE_BITS.symlink | 0o777).symlink = target;
  }

  *move(link: Link, { directory, name, node: replaced }: Place<Link>): Task {
    if (replaced) yield* this.remove(replaced);
    this.#detach(link);
    link.name = name;
    directory.setChild(name, link);
    link.syncSteps();
    this.#times.modified(directory.node);
    this.#times.changed(link.node);
  }

  *remove(link: Link): Task {
    if (link.length > 0) refuse('ENOTEMPTY');
    this.#detach(link);
    if (link.node.isDirectory() || --link.node.nlink === 0) this.#volume.deleteNode(link.node);
  }

  *setMode({ node }: Link, mode: number): Task {
    node.perm = mode;
    this.#times.changed(node);
  }

  *setMtime({ node }: Link, mtimeMs: number): Task {
    this.#times.setMtime(node, mtimeMs);
  }

  #create({ directory, name }: Place<Link>, mode: number): Inode {
    const { node } = directory.createChild(name, this.#volume.createNode(mode));
    this.#times.modified(node);
    this.#times.modified(directory.node);
    return node;
  }

  #fill(place: Place<Link>, bytes: Uint8Array, mode: number): Inode {
    const node = place.node?.node ?? this.#create(place, TYPE_BITS.file | (mode & ~UMASK));
    node.setBuffer(asBuffer(node, bytes));
    this.#times.modified(node);
    return node;
  }

  #detach(link: Link): void {
    const parent = this.parentOf(link);
    parent.deleteChild(link);
    this.#times.modified(parent.node);
  }
}

function bytesOf(node: Inode): Uint8Array {
  return new Uint8Array(node.buf.subarray(0, node.getSize()));
}

/** Views bytes as the Buffer class that memfs uses, which in a browser is not a global. */
function asBuffer(node: Inode, bytes: Uint8Array): Inode['buf'] {
  const bufferClass = node.buf.constructor as BufferConstructor;
  return bufferClass.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
