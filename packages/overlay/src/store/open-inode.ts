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
import { kept } from '../base/volumes.ts';
import type { Inode, Name } from '../layer/inode.ts';
import type { Session } from './session.ts';

/** The largest file that ext4 holds. */
const MAX_FILE_BYTES = 2 ** 44;

/** A file of an overlay that is open. It holds the inode, so it sees every write by any name. */
export class OpenInode {
  readonly #session: Session;
  readonly #name: Name;
  readonly #inode: Inode;
  readonly #jumps: boolean;
  /** The origin's bytes, as this handle found them. */
  readonly #original: Content | undefined;
  readonly #reading = new RwLock();
  #reader: { readonly of: ContentRef; readonly reader: PositionalReader } | undefined;

  /** One that `jumps` reads at any position, and any other in order. */
  constructor(session: Session, name: Name, jumps: boolean) {
    this.#session = session;
    this.#name = name;
    this.#inode = name.inode;
    this.#jumps = jumps;
    const hasOriginal = name.inode.origin && !name.children && !name.inode.content;
    this.#original = hasOriginal ? session.layer.contentOf(name.inode) : undefined;
  }

  /** A file that will be read is opened in the base at once, so that it outlives its name there too. */
  *open(isToRead: boolean): Task<TaskOpenFile> {
    const name = this.#name;
    name.handles++;
    name.parent?.children!.set(name.name, name);
    try {
      const content = isToRead && !name.children && this.#content;
      if (content && isContentRef(content)) yield* this.#readerOf(content);
    } catch (error) {
      yield* this.#close();
      throw error;
    }
    return {
      read: (buffer, position) => this.#reading.hold(true, this.#read(buffer, position)),
      write: (bytes, position) => this.#write(bytes, position),
      append: (bytes) => this.#write(bytes),
      truncate: (size) => this.#truncate(size),
      stat: () => this.#stat(),
      chmod: (mode) => this.#set({ mode }),
      setTimes: (times) => this.#set(times),
      setOwner: (owner) => this.#setOwner(owner),
      flush: () => this.#flush(),
      close: () => this.#close(),
    };
  }

  get #content(): Content {
    return this.#inode.content ?? this.#original!;
  }

  *#read(buffer: Uint8Array, position: number): Task<number> {
    const content = this.#content;
    if (!isContentRef(content)) return readMemoryContent(content, buffer, position);
    return yield* (yield* this.#readerOf(content)).read(buffer, position);
  }

  *#write(bytes: Uint8Array, position?: number): Task {
    if (bytes.length === 0) return;
    if ((position ?? sizeOf(this.#content)) + bytes.length > MAX_FILE_BYTES) throwErrno('EFBIG');
    const draft = yield* this.#draft();
    draft.write(bytes, position ?? draft.size);
    this.#session.edits.setContent(this.#inode, draft);
  }

  *#truncate(size: number): Task {
    if (size > MAX_FILE_BYTES) throwErrno('EFBIG');
    const draft = yield* this.#draft(size === 0);
    draft.truncate(size);
    this.#session.edits.setContent(this.#inode, draft);
  }

  /** The bytes to write in. Those that lie elsewhere are brought into memory first. */
  *#draft(isEmptied = false): Task<CowBuffer> {
    const content = this.#content;
    const draft =
      content instanceof CowBuffer
        ? content
        : new CowBuffer(isContentRef(content) ? undefined : content);
    if (isContentRef(content) && !isEmptied) {
      this.#session.demandOpen('EBADF');
      const add = function* (piece: Uint8Array): Task {
        draft.write(piece, draft.size);
      };
      yield* readChunks(
        yield* this.#readerOf(content),
        add,
        Math.min(2 ** 20, sizeOf(content) + 4096),
      );
    }
    yield* this.#prepare();
    return draft;
  }

  *#set(attributes: Times & { mode?: number }): Task {
    const allowed = yield* this.#allowed(attributes);
    yield* this.#prepare();
    this.#session.edits.set(this.#inode, allowed);
  }

  *#setOwner(owner: Owner): Task {
    const allowed = yield* this.#allowed(owner);
    yield* this.#prepare();
    this.#session.edits.setOwner(this.#inode, allowed);
  }

  *#allowed(wanted: Attributes): Task<Attributes> {
    const { rights, foresight, drives } = this.#session;
    if (foresight) yield* foresight.alter(this.#name);
    const drive = yield* drives.of(this.#name);
    if (drive.owners !== false) rights.demandToOwn(this.#inode);
    return kept(drive, this.#inode.stat, wanted);
  }

  *#prepare(): Task {
    const session = this.#session;
    session.demandOpen('EBADF');
    const [name] = this.#inode.names;
    if (name) yield* session.view.gatherNames(name);
    const { names } = this.#inode;
    if (this.#name.gone !== 'removed' && !names.some(isInTree)) {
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
    const { sides, reads } = this.#session.layer;
    const reader = yield* content === this.#original
      ? openContent(sides, content, this.#jumps)
      : openLazyCopy(sides, reads.versions.renewed(content), this.#jumps);
    this.#reader = { of: content, reader };
    return reader;
  }

  *#closeReader(): Task {
    const open = this.#reader;
    this.#reader = undefined;
    if (open) yield* open.reader.close();
  }

  *#close(): Task {
    const name = this.#name;
    const isWorthKeeping = name.isHeld || name.children || (name.inode.stat.nlink ?? 1) > 1;
    if (--name.handles === 0 && !isWorthKeeping) this.#session.view.forget(name);
    yield* this.#reading.hold(true, this.#closeReader());
  }
}
