// The `FileHandle` class that `fs.promises.open` returns.
import type { Task } from '@treeport/fs';
import { readFile, writeFileFunction } from './calls/contents.ts';
import { runAsPromise, type FsFunction } from './core/api-styles.ts';
import { parseOptions } from './core/arguments.ts';
import type { FsContext } from './core/context.ts';
import { errnoError } from './core/errors.ts';
import { hostModule } from './core/host.ts';
import type { StreamApi } from './streams.ts';
import * as descriptors from './calls/descriptors.ts';

/** The `fd` of a closed handle, as in Node. */
const CLOSED = -1;
const CHUNK_BYTES = 16_384;

const writeFile = writeFileFunction('w', { acceptsIterables: true });

/** Node's handle is an `EventEmitter` that emits `close`. In a browser it is a plain object. */
const Emitter: new () => { emit?(event: string): unknown } =
  hostModule('node:events')?.EventEmitter ?? class {};

/** Offers the functions of calls/descriptors.ts as promise methods, bound to one descriptor. */
class FileHandle extends Emitter {
  readonly #context: FsContext;
  readonly #streams: StreamApi;
  #fd: number;
  #closing: Promise<void> | undefined;
  /** The calls in flight, which `close` waits for. */
  readonly #pending = new Set<Promise<unknown>>();

  constructor(context: FsContext, streams: StreamApi, fd: number) {
    super();
    this.#context = context;
    this.#streams = streams;
    this.#fd = fd;
  }

  get fd(): number {
    return this.#fd;
  }

  async read(...args: unknown[]) {
    const [bytesRead, buffer] = await this.#run('read', descriptors.read, args);
    return { bytesRead, buffer };
  }

  async readv(...args: unknown[]) {
    const [bytesRead, buffers] = await this.#run('readv', descriptors.readv, args);
    return { bytesRead, buffers };
  }

  async write(...args: unknown[]) {
    const [bytesWritten, buffer] = await this.#run('write', descriptors.write, args);
    return { bytesWritten, buffer };
  }

  async writev(...args: unknown[]) {
    const [bytesWritten, buffers] = await this.#run('writev', descriptors.writev, args);
    return { bytesWritten, buffers };
  }

  readFile(...args: unknown[]) {
    return this.#run('readFile', readFile, args);
  }

  writeFile(...args: unknown[]) {
    return this.#run('writeFile', writeFile, args);
  }

  /** An alias of `writeFile`, as in Node: the open flags decide whether writes append. */
  appendFile(...args: unknown[]) {
    return this.writeFile(...args);
  }

  stat(...args: unknown[]) {
    return this.#run('fstat', descriptors.fstat, args);
  }

  truncate(...args: unknown[]) {
    return this.#run('ftruncate', descriptors.ftruncate, args);
  }

  chmod(...args: unknown[]) {
    return this.#run('fchmod', descriptors.fchmod, args);
  }

  chown(...args: unknown[]) {
    return this.#run('fchown', descriptors.fchown, args);
  }

  utimes(...args: unknown[]) {
    return this.#run('futimes', descriptors.futimes, args);
  }

  sync() {
    return this.#run('fsync', descriptors.fsync, []);
  }

  datasync() {
    return this.#run('fdatasync', descriptors.fdatasync, []);
  }

  createReadStream(options?: unknown) {
    return this.#streams.createReadStream(undefined, { ...parseOptions(options), fd: this });
  }

  createWriteStream(options?: unknown) {
    return this.#streams.createWriteStream(undefined, { ...parseOptions(options), fd: this });
  }

  readLines(options?: unknown) {
    const input = this.createReadStream(options) as NodeJS.ReadableStream;
    return hostModule('node:readline')!.createInterface({ input, crlfDelay: Infinity });
  }

  readableWebStream(options?: unknown): ReadableStream<Uint8Array> {
    const finish = () => (parseOptions(options).autoClose ? this.close() : undefined);
    return new ReadableStream({
      cancel: finish,
      pull: async (controller) => {
        const chunk = new Uint8Array(CHUNK_BYTES);
        const { bytesRead } = await this.read(chunk);
        if (bytesRead > 0) return controller.enqueue(chunk.subarray(0, bytesRead));
        await finish();
        controller.close();
      },
    });
  }

  /** A bound function, as in Node, so it can be passed as a callback. Closes only once. */
  readonly close = (): Promise<void> => (this.#closing ??= this.#close());

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(): Promise<void> {
    const fd = this.#fd;
    this.#fd = CLOSED;
    this.emit?.('close');
    await Promise.allSettled(this.#pending);
    await runAsPromise(this.#context.close(fd));
  }

  async #run<T>(name: string, fn: FsFunction<T>, args: unknown[]): Promise<T> {
    if (this.#fd === CLOSED) throw errnoError('EBADF', name);
    const running = runAsPromise(fn(this.#context, this.#fd, ...args));
    this.#pending.add(running);
    try {
      return await running;
    } finally {
      this.#pending.delete(running);
    }
  }
}

// The class keeps Node's name, which callers can see. It is exported under another, so that it does
// not clash with the port's `FileHandle`.
export { FileHandle as NodeFileHandle };

/** Wraps a function so that it accepts a `FileHandle` in place of a path or descriptor. */
export function acceptingFileHandle<T>(fn: FsFunction<T>): FsFunction<T> {
  return function* (context, file, ...args): Task<T> {
    if (!(file instanceof FileHandle)) return yield* fn(context, file, ...args);
    if (file.fd === CLOSED) throw errnoError('EBADF', 'fstat');
    return yield* fn(context, file.fd, ...args);
  };
}
