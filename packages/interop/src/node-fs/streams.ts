// Node's own file streams, which take the functions that they call as an option.
import { parseOptions, type RawOptions } from './core/arguments.ts';
import { errnoError } from './core/errors.ts';
import { hostModule } from './core/host.ts';

type StreamKind = 'ReadStream' | 'WriteStream';
type StreamClass = (this: object | undefined, path: unknown, options?: unknown) => object;

/** What a stream needs of a `FileHandle`. */
interface StreamHandle {
  readonly fd: number;
  close(): Promise<void>;
}

const hostFs = hostModule('node:fs');
const HOST_STREAM_CLASSES = hostFs && {
  ReadStream: hostFs.ReadStream,
  WriteStream: hostFs.WriteStream,
};

/** The stream classes and their factories, over the callback functions of `fs`. */
export function streamsOn(fs: object) {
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

export type StreamApi = ReturnType<typeof streamsOn>;

/** A function and no class, because graceful-fs extends it by calling it on an object of its own. */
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

function withFsOption(callerOptions: RawOptions, fs: object): RawOptions {
  // Node counts inherited options too, and graceful-fs passes its own that way.
  const options: Record<string, unknown> = {};
  for (const name in callerOptions) options[name] = callerOptions[name];
  if (typeof options.fd !== 'object' || options.fd === null)
    return { ...options, fs: options.fs ?? fs };

  const handle = options.fd as StreamHandle;
  const close = (_: number, done: (error?: unknown) => void) =>
    void handle.close().then(() => done(), done);
  return { ...options, fd: handle.fd, fs: Object.create(fs, { close: { value: close } }) };
}
