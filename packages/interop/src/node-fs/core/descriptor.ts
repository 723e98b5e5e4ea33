// One entry of the descriptor table. The port's open files are positional (pread and pwrite), so
// the file position is tracked here.
import { runSync, RwLock, throwErrno, type Task, type TaskOpenFile } from '@treeport/fs';
import { concatBytes } from '../../encodings.ts';
import { asSyscall } from './errors.ts';
import type { NodeOpenFlags } from './open-flags.ts';

const CHUNK_BYTES = 64 * 1024;

/** An open file with its position. Calls on it run one at a time, in the order they were made. */
export class Descriptor {
  /** The path as passed to `open`. `fstat` derives `ino` from it if the adapter has no ids. */
  readonly path: string;
  readonly #file: TaskOpenFile;
  readonly #flags: NodeOpenFlags;
  /** Whether the file came from the sync API. If so, even async calls on it run synchronously. */
  readonly #isSync: boolean;
  readonly #lock = new RwLock();
  #position = 0;

  constructor(path: string, file: TaskOpenFile, flags: NodeOpenFlags, isSync: boolean) {
    this.path = path;
    this.#file = file;
    this.#flags = flags;
    this.#isSync = isSync;
  }

  /** Runs an operation on the open file, and reports a failure as Node's error for `syscall`. */
  call<T>(syscall: string, start: (file: TaskOpenFile) => Task<T>): Task<T> {
    return asSyscall(syscall, this.#serialized(start(this.#file)));
  }

  /** Reads at `position`. Without one, reads at the file position and advances it. */
  read(buffer: Uint8Array, position?: number): Task<number> {
    return this.#serialized(this.#read(buffer, position));
  }

  /** Reads from the file position to the end of the file. */
  readToEnd(): Task<Uint8Array> {
    return this.#serialized(this.#readToEnd());
  }

  /** Writes all of `bytes`, with `position` as for `read`. O_APPEND always writes at the end. */
  write(bytes: Uint8Array, position?: number): Task<number> {
    return this.#serialized(this.#write(bytes, position));
  }

  *#serialized<T>(task: Task<T>): Task<T> {
    return this.#isSync ? runSync(task) : yield* this.#lock.exclusive(task);
  }

  *#read(buffer: Uint8Array, position?: number): Task<number> {
    const count = yield* this.#file.read(buffer, position ?? this.#position);
    if (position === undefined) this.#position += count;
    return count;
  }

  *#readToEnd(): Task<Uint8Array> {
    const chunks: Uint8Array[] = [];
    const remaining = (yield* this.#file.stat()).size - this.#position;
    // The first buffer fits the rest of the file. Further reads find the end, or any growth.
    for (let size = remaining > 0 ? remaining : CHUNK_BYTES; ; size = CHUNK_BYTES) {
      const buffer = new Uint8Array(size);
      const count = yield* this.#read(buffer);
      if (count === 0) return concatBytes(chunks);
      chunks.push(buffer.subarray(0, count));
    }
  }

  *#write(bytes: Uint8Array, position?: number): Task<number> {
    const { write, append, flushEachWrite } = this.#flags;
    if (!write) throwErrno('EBADF');
    if (bytes.length === 0) return 0;
    yield* append ? this.#file.append(bytes) : this.#file.write(bytes, position ?? this.#position);
    if (position === undefined) {
      this.#position = append ? (yield* this.#file.stat()).size : this.#position + bytes.length;
    }
    if (flushEachWrite) yield* this.#file.flush();
    return bytes.length;
  }
}
