import { openLazyCopy, type Attributes } from '@treeport/changeset';
import {
  CowBuffer,
  isContentRef,
  openContent,
  readChunks,
  readMemoryContent,
  RwLock,
  sizeOf,
  statWith,
  throwErrno,
  type Content,
  type ContentRef,
  type Owner,
  type PositionalReader,
  type Stat,
  type Task,
  type TaskOpenFile,
  type Times,
} from '@treeport/fs';
import { isInTree } from '../base/merged-view.ts';
import { storedAttributes } from '../base/volumes.ts';
import type { Dentry, Inode } from '../layer/inode.ts';
import type { LayerSession } from './session.ts';

/** The largest file that ext4 holds. */
const MAX_FILE_BYTES = 2 ** 44;

/** A file of an overlay that is open. It holds the inode, so it sees every write by any name. */
export class OpenInode {
  readonly #session: LayerSession;
  readonly #dentry: Dentry;
  readonly #inode: Inode;
  readonly #isRandomAccess: boolean;
  /** The origin's bytes, as this handle found them. */
  readonly #originalContent: Content | undefined;
  readonly #readLock = new RwLock();
  #reader: { readonly of: ContentRef; readonly reader: PositionalReader } | undefined;

  /** One that `jumps` reads at any position, and any other in order. */
  constructor(session: LayerSession, dentry: Dentry, isRandomAccess: boolean) {
    this.#session = session;
    this.#dentry = dentry;
    this.#inode = dentry.inode;
    this.#isRandomAccess = isRandomAccess;
    const hasOriginal = dentry.inode.origin && !dentry.children && !dentry.inode.content;
    this.#originalContent = hasOriginal ? session.layer.contentOf(dentry.inode) : undefined;
  }

  /** A file that will be read is opened in the base at once, so that it outlives its name there too. */
  *open(willRead: boolean): Task<TaskOpenFile> {
    const dentry = this.#dentry;
    dentry.openHandles++;
    dentry.parent?.children!.set(dentry.name, dentry);
    try {
      const content = willRead && !dentry.children && this.#content;
      if (content && isContentRef(content)) yield* this.#readerOf(content);
    } catch (error) {
      yield* this.#close();
      throw error;
    }
    return {
      read: (buffer, position) => this.#readLock.hold(true, this.#read(buffer, position)),
      write: (bytes, position) => this.#write(bytes, position),
      append: (bytes) => this.#write(bytes),
      truncate: (size) => this.#truncate(size),
      stat: () => this.#stat(),
      chmod: (mode) => this.#setAttributes({ mode }),
      setTimes: (times) => this.#setAttributes(times),
      setOwner: (owner) => this.#setOwner(owner),
      flush: () => this.#flush(),
      close: () => this.#close(),
    };
  }

  get #content(): Content {
    return this.#inode.content ?? this.#originalContent!;
  }

  *#read(buffer: Uint8Array, position: number): Task<number> {
    const content = this.#content;
    if (!isContentRef(content)) return readMemoryContent(content, buffer, position);
    return yield* (yield* this.#readerOf(content)).read(buffer, position);
  }

  *#write(bytes: Uint8Array, position?: number): Task {
    if (bytes.length === 0) return;
    if ((position ?? sizeOf(this.#content)) + bytes.length > MAX_FILE_BYTES) throwErrno('EFBIG');
    const buffer = yield* this.#bufferForWrite();
    buffer.write(bytes, position ?? buffer.size);
    this.#session.editor.setContent(this.#inode, buffer);
  }

  *#truncate(size: number): Task {
    if (size > MAX_FILE_BYTES) throwErrno('EFBIG');
    const buffer = yield* this.#bufferForWrite(size === 0);
    buffer.truncate(size);
    this.#session.editor.setContent(this.#inode, buffer);
  }

  /** The bytes to write in. Those that lie elsewhere are brought into memory first. */
  *#bufferForWrite(isEmptied = false): Task<CowBuffer> {
    const content = this.#content;
    const buffer =
      content instanceof CowBuffer
        ? content
        : new CowBuffer(isContentRef(content) ? undefined : content);
    if (isContentRef(content) && !isEmptied) {
      this.#session.assertNotSealed('EBADF');
      const add = function* (chunk: Uint8Array): Task {
        buffer.write(chunk, buffer.size);
      };
      yield* readChunks(
        yield* this.#readerOf(content),
        add,
        Math.min(2 ** 20, sizeOf(content) + 4096),
      );
    }
    yield* this.#beginEdit();
    return buffer;
  }

  *#setAttributes(attributes: Times & { mode?: number }): Task {
    const allowed = yield* this.#checkAttributes(attributes);
    yield* this.#beginEdit();
    this.#session.editor.setAttributes(this.#inode, allowed);
  }

  *#setOwner(owner: Owner): Task {
    const allowed = yield* this.#checkAttributes(owner);
    yield* this.#beginEdit();
    this.#session.editor.setOwner(this.#inode, allowed);
  }

  *#checkAttributes(wanted: Attributes): Task<Attributes> {
    const { permissions, preflight, volumes } = this.#session;
    if (preflight) yield* preflight.checkModify(this.#dentry);
    const capabilities = yield* volumes.capabilitiesOf(this.#dentry);
    if (capabilities.owners !== false) permissions.checkOwnership(this.#inode);
    return storedAttributes(capabilities, this.#inode.stat, wanted);
  }

  *#beginEdit(): Task {
    const session = this.#session;
    session.assertNotSealed('EBADF');
    const [dentry] = this.#inode.dentries;
    if (dentry) yield* session.view.findHardLinks(dentry);
    const { dentries } = this.#inode;
    if (this.#dentry.detached !== 'removed' && !dentries.some(isInTree)) {
      throwErrno('ESTALE', 'the file has been replaced or moved in the base');
    }
    session.serial.beginWrite();
  }

  *#stat(): Task<Stat> {
    return statWith(this.#inode.stat);
  }

  *#flush(): Task {
    this.#session.layer.durable = true;
  }

  *#readerOf(content: ContentRef): Task<PositionalReader> {
    if (this.#reader?.of === content) return this.#reader.reader;
    yield* this.#closeReader();
    const { endpoints, readSet } = this.#session.layer;
    const reader = yield* content === this.#originalContent
      ? openContent(endpoints, content, this.#isRandomAccess)
      : openLazyCopy(endpoints, readSet.versions.refreshed(content), this.#isRandomAccess);
    this.#reader = { of: content, reader };
    return reader;
  }

  *#closeReader(): Task {
    const open = this.#reader;
    this.#reader = undefined;
    if (open) yield* open.reader.close();
  }

  *#close(): Task {
    const dentry = this.#dentry;
    const isWorthKeeping = dentry.isDirty || dentry.children || (dentry.inode.stat.nlink ?? 1) > 1;
    if (--dentry.openHandles === 0 && !isWorthKeeping) this.#session.view.evict(dentry);
    yield* this.#readLock.hold(true, this.#closeReader());
  }
}
