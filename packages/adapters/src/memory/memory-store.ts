// The inode operations of `memoryFs`. `posixTaskFs` has resolved the path and made POSIX's checks
// before it calls them. In memfs, a `Link` is a directory entry and `link.node` is its inode.
import {
  callAndAwait,
  checkOwnerAccess,
  encodeName,
  isEntryName,
  isWritePermission,
  newDirectoryMode,
  newOwner,
  POSIX_CAPABILITIES,
  throwErrno,
  TYPE_BITS,
  withAccessTime,
  withoutSetIds,
  type DirectoryEntry,
  type EntryType,
  type InodeStore,
  type OpenFlags,
  type Owner,
  type Permission,
  type ResolvedPath,
  type Stat,
  type Task,
  type TaskOpenFile,
  type Times,
} from '@treeport/fs';
import { typeOfMode } from '../node-like/conversions.ts';
import {
  bytesOf,
  replaceBytes,
  writeBytes,
  type Inode,
  type Link,
  type MemfsVolume,
} from './memfs-volume.ts';
import { Timestamps } from './timestamps.ts';

/** The fixed umask of `memoryFs`. */
export const UMASK = 0o022;
/** memfs keeps each file in a single buffer, whose capacity it doubles as needed. */
const MAX_FILE_BYTES = 2 ** 32;

/** An `InodeStore` on a memfs volume. No method ever awaits, so each operation is atomic. */
export class MemoryStore implements InodeStore<Link> {
  /** Whether writes fail with `EROFS`. It is set after the initial tree has been written. */
  readOnly = false;
  readonly #volume: MemfsVolume;
  /** The first part of every `Stat`'s id. */
  readonly #storeName: string;
  readonly #timestamps: Timestamps;

  constructor(volume: MemfsVolume, name: string, now: () => number) {
    this.#volume = volume;
    this.#storeName = name;
    this.#timestamps = new Timestamps(now);
    volume.root.node.perm = 0o777 & ~UMASK;
    this.#timestamps.created(volume.root.node);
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
    checkOwnerAccess(directory.node.mode, 'search');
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

  isSameFile(a: Link, b: Link): boolean {
    return a.node === b.node;
  }

  *checkAccess(link: Link, permission: Permission): Task {
    if (this.readOnly && isWritePermission(permission)) throwErrno('EROFS');
    checkOwnerAccess(link.node.mode, permission);
  }

  *stat({ node }: Link): Task<Stat> {
    const type = typeOfMode(node.mode);
    const { atimeMs, mtimeMs, ctimeMs } = this.#timestamps.read(node);
    const size = type === 'symlink' ? encodeName(node.symlink).length : node.getSize();
    const mode = type === 'symlink' ? 0o777 : node.perm;
    const id = `${this.#storeName}:0:${node.ino}`;
    const nlink = type === 'directory' ? 1 : node.nlink;
    const { uid, gid } = node;
    return withAccessTime({ type, size, mode, mtimeMs, ctimeMs, id, uid, gid, nlink }, atimeMs);
  }

  *capabilities() {
    return POSIX_CAPABILITIES;
  }

  *list(directory: Link): Task<DirectoryEntry[]> {
    const entries: DirectoryEntry[] = [];
    for (const [name, link] of directory.children) {
      // memfs also lists `.` and `..` among the children.
      if (link && isEntryName(name)) entries.push({ name, type: this.typeOf(link) });
    }
    return entries;
  }

  *readlink(link: Link): Task<string> {
    return link.node.symlink;
  }

  *read(file: Link): Task<Uint8Array> {
    return new Uint8Array(bytesOf(file.node));
  }

  *flush(): Task {}

  *write(resolved: ResolvedPath<Link>, bytes: Uint8Array, mode: number): Task {
    this.#createOrOverwrite(resolved, bytes, mode);
  }

  *open(resolved: ResolvedPath<Link>, { truncate, mode }: OpenFlags): Task<TaskOpenFile> {
    const link =
      truncate || !resolved.node
        ? this.#createOrOverwrite(resolved, new Uint8Array(), mode)
        : resolved.node;
    const { node } = link;
    // A file that is open for reading still has these setters, so they check `readOnly` here.
    const ifWritable = (task: Task) => (this.readOnly ? throwErrno('EROFS') : task);
    return {
      *read(buffer, position) {
        const bytes = bytesOf(node).subarray(position, position + buffer.length);
        buffer.set(bytes);
        return bytes.length;
      },
      write: (bytes, position) => this.#writeAt(node, bytes, position),
      append: (bytes) => this.#writeAt(node, bytes),
      truncate: (size) => this.#truncate(node, size),
      stat: () => this.stat(link),
      chmod: (mode) => ifWritable(this.setMode(link, mode)),
      setOwner: (owner) => ifWritable(this.setOwner(link, owner)),
      setTimes: (times) => ifWritable(this.setTimes(link, times)),
      flush: () => this.flush(),
      close: () => callAndAwait(() => {}),
    };
  }

  *copy(file: Link, resolved: ResolvedPath<Link>): Task {
    this.#createOrOverwrite(resolved, bytesOf(file.node), 0).node.mode = file.node.mode;
  }

  *makeDirectory(resolved: ResolvedPath<Link>, mode: number): Task {
    const permissions = newDirectoryMode(mode, UMASK, resolved.directory.node.mode);
    this.#create(resolved, TYPE_BITS.directory | permissions);
  }

  *makeSymlink(resolved: ResolvedPath<Link>, target: string): Task {
    this.#create(resolved, TYPE_BITS.symlink | 0o777).node.symlink = target;
  }

  *makeHardLink({ node }: Link, { directory, name }: ResolvedPath<Link>): Task {
    this.#volume.addHardLink(directory, name, node);
    this.#timestamps.changed(node);
    this.#timestamps.modified(directory.node);
  }

  *move(link: Link, { directory, name, node: replaced }: ResolvedPath<Link>): Task {
    if (replaced) yield* this.remove(replaced);
    const oldParent = this.parentOf(link);
    this.#volume.move(link, directory, name);
    this.#timestamps.modified(oldParent.node);
    this.#timestamps.modified(directory.node);
    this.#timestamps.changed(link.node);
  }

  *remove(link: Link): Task {
    if (link.length > 0) throwErrno('ENOTEMPTY');
    this.#volume.remove(link);
    this.#timestamps.modified(this.parentOf(link).node);
    this.#timestamps.changed(link.node);
  }

  *setMode({ node }: Link, mode: number): Task {
    node.perm = mode;
    this.#timestamps.changed(node);
  }

  setMtime(link: Link, mtimeMs: number): Task {
    return this.setTimes(link, { mtimeMs });
  }

  *setTimes({ node }: Link, times: Times): Task {
    this.#timestamps.set(node, times);
  }

  *setOwner({ node }: Link, { uid = node.uid, gid = node.gid }: Owner): Task {
    Object.assign(node, { uid, gid });
    if (!node.isDirectory()) node.perm = withoutSetIds(node.perm);
    this.#timestamps.changed(node);
  }

  /** Creates an entry, which inherits the group of a set-group-id directory. */
  #create({ directory, name }: ResolvedPath<Link>, mode: number): Link {
    const link = this.#volume.create(directory, name, mode);
    const { gid } = newOwner(link.node, directory.node);
    if (gid !== link.node.gid) link.node.gid = gid!;
    this.#timestamps.created(link.node);
    this.#timestamps.modified(directory.node);
    return link;
  }

  /** Sets a file's whole content. `mode` applies only if the file is new. */
  #createOrOverwrite(resolved: ResolvedPath<Link>, bytes: Uint8Array, mode: number): Link {
    const link = resolved.node ?? this.#create(resolved, TYPE_BITS.file | (mode & ~UMASK));
    replaceBytes(link.node, bytes);
    this.#timestamps.modified(link.node);
    return link;
  }

  /** Without a `position`, it appends. */
  *#writeAt(node: Inode, bytes: Uint8Array, position = node.getSize()): Task {
    if (bytes.length === 0) return;
    if (position + bytes.length > MAX_FILE_BYTES) throwErrno('EFBIG');
    writeBytes(node, bytes, position);
    this.#timestamps.modified(node);
  }

  *#truncate(node: Inode, size: number): Task {
    if (size > MAX_FILE_BYTES) throwErrno('EFBIG');
    node.truncate(size);
    this.#timestamps.modified(node);
  }
}
