// An open file of the overlay. Reads go to the base until the first write, which copies the file up
// into a copy-on-write buffer.
import { openLazyCopy, type EntryAttributes } from '@treeport/changeset';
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

/** The largest file size on ext4. */
const MAX_FILE_BYTES = 2 ** 44;

/** Implements a handle. It refers to the inode, so it sees writes through any name or handle. */
export class OpenInode {
  readonly #session: LayerSession;
  readonly #dentry: Dentry;
  readonly #inode: Inode;
  /** True for `openFile`, which reads at any position, and false for the sequential `open`. */
  readonly #isRandomAccess: boolean;
  /** A reference to the base file. Undefined for a directory, or if opened with pending content. */
  readonly #originalContent: Content | undefined;
  readonly #readLock = new RwLock();
  /** The open reader of content that is not in memory, and the content that it reads. */
  #reader: { readonly of: ContentRef; readonly reader: PositionalReader } | undefined;

  constructor(session: LayerSession, dentry: Dentry, isRandomAccess: boolean) {
    this.#session = session;
    this.#dentry = dentry;
    this.#inode = dentry.inode;
    this.#isRandomAccess = isRandomAccess;
    const hasOriginal = dentry.inode.origin && !dentry.children && !dentry.inode.content;
    this.#originalContent = hasOriginal ? session.layer.contentOf(dentry.inode) : undefined;
  }

  /**
   * Returns the handle. A file that will be read is opened in the base at once, so that it stays
   * readable if it is unlinked there.
   */
  *open(willRead: boolean): Task<TaskOpenFile> {
    const dentry = this.#dentry;
    dentry.openHandles++;
    // Cache the dentry while it is open, so that later lookups find the same inode.
    dentry.parent?.children!.set(dentry.name, dentry);
    try {
      const content = willRead && !dentry.children && this.#content;
      if (content && isContentRef(content)) yield* this.#readerOf(content);
    } catch (error) {
      yield* this.#close();
      throw error;
    }
    return {
      read: (buffer, position) => this.#readLock.exclusive(this.#read(buffer, position)),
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

  /** Returns the buffer to write to, after a copy-up that is skipped if the file `isEmptied`. */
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

  /**
   * Checks that the caller may set these attributes, and returns them as the volume stores them.
   */
  *#checkAttributes(wanted: EntryAttributes): Task<EntryAttributes> {
    const { permissions, preflight, volumes } = this.#session;
    if (preflight) yield* preflight.checkModify(this.#dentry);
    const capabilities = yield* volumes.capabilitiesOf(this.#dentry);
    if (capabilities.owners !== false) permissions.checkOwnership(this.#inode);
    return storedAttributes(capabilities, this.#inode.stat, wanted);
  }

  /**
   * Ends the read phase of a write. Throws `EBADF` after a commit, a discard or the end of a
   * preview, and `ESTALE` if the file has lost all its names to an outside change.
   */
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

  /**
   * Returns a reader, reusing the last one. A lazy copy's reader checks its source at each read.
   */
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
    yield* this.#readLock.exclusive(this.#closeReader());
  }
}
