// File streams for the facade. They subclass Node's own `ReadStream` and `WriteStream`, whose `fs`
// option redirects their I/O to the facade. In a browser they throw `ENOSYS`.
import { parseOptions, type RawOptions } from './core/arguments.ts';
import { errnoError } from './core/errors.ts';
import { hostModule } from './core/host.ts';

type StreamKind = 'ReadStream' | 'WriteStream';
type StreamClass = (this: object | undefined, path: unknown, options?: unknown) => object;

/** The part of a `FileHandle` that a stream uses. */
interface StreamHandle {
  readonly fd: number;
  close(): Promise<void>;
}

const hostFs = hostModule('node:fs');
// Captured at load time, because `treeport preview` later replaces them on the real module.
const HOST_STREAM_CLASSES = hostFs && {
  ReadStream: hostFs.ReadStream,
  WriteStream: hostFs.WriteStream,
};

/** Returns stream classes and factories that do their I/O with the callback functions of `fs`. */
export function createStreamApi(fs: object) {
  const ReadStream = createStreamClass('ReadStream', fs);
  const WriteStream = createStreamClass('WriteStream', fs);
  return {
    ReadStream,
    WriteStream,
    FileReadStream: ReadStream,
    FileWriteStream: WriteStream,
    createReadStream: (path: unknown, options?: unknown) =>
      ReadStream.call(undefined, path, options),
    createWriteStream: (path: unknown, options?: unknown) =>
      WriteStream.call(undefined, path, options),
  };
}

export type StreamApi = ReturnType<typeof createStreamApi>;

/**
 * Returns a constructor function, not a class: graceful-fs subclasses it by calling it with its own
 * `this`, which a class does not allow.
 */
function createStreamClass(kind: StreamKind, fs: object): StreamClass {
  const Base = HOST_STREAM_CLASSES?.[kind] as unknown as StreamClass | undefined;

  function Stream(this: object | undefined, path: unknown, options?: unknown): object {
    if (!Base) throw errnoError('ENOSYS', kind, { reason: 'streams need Node' });
    const stream =
      this instanceof Stream ? this : (Object.create(Stream.prototype as object) as object);
    Base.call(stream, path, withFsOption(parseOptions(options), fs));
    return stream;
  }

  if (Base) Object.setPrototypeOf(Stream.prototype, Base.prototype as object);
  return Object.defineProperty(Stream, 'name', { value: kind });
}

/**
 * Sets the `fs` option, and turns a `FileHandle` in `fd` into a number. Closing the stream then
 * closes that handle.
 */
function withFsOption(callerOptions: RawOptions, fs: object): RawOptions {
  // Copy inherited properties too, as Node does: graceful-fs passes its options on a prototype.
  const options: Record<string, unknown> = {};
  for (const name in callerOptions) options[name] = callerOptions[name];
  if (typeof options.fd !== 'object' || options.fd === null)
    return { ...options, fs: options.fs ?? fs };

  const handle = options.fd as StreamHandle;
  const close = (_: number, done: (error?: unknown) => void) =>
    void handle.close().then(() => done(), done);
  return { ...options, fd: handle.fd, fs: Object.create(fs, { close: { value: close } }) };
}
