// The `node:fs` functions that work on a whole file: readFile, writeFile, appendFile, truncate and
// copyFile.
import { attempt, callAndAwait, failed, throwErrno, type Task } from '@treeport/fs';
import {
  formatContent,
  parseBooleanOption,
  parseData,
  parseEncoding,
  parseInteger,
  parseLength,
  parseMode,
  parseOptions,
  parsePath,
  parseSignal,
  type EncodingArgument,
} from '../core/arguments.ts';
import type { FsContext } from '../core/context.ts';
import type { Descriptor } from '../core/descriptor.ts';
import { asSyscall, throwIfAborted, toNodeError } from '../core/errors.ts';
import { constants } from '../core/host.ts';
import { parseFlags } from '../core/open-flags.ts';

const READ_ONLY = parseFlags('r');
const READ_WRITE = parseFlags('r+');

/** `file` is a path or a descriptor. With default flags, a path needs just one port call. */
export function* readFile(context: FsContext, file: unknown, rawOptions?: unknown) {
  const options = parseOptions(rawOptions);
  const [encoding, flags] = [parseEncoding(options), parseFlags(options.flag)];
  const readToEnd = (descriptor: Descriptor) => asSyscall('read', descriptor.readToEnd());
  const path = typeof file === 'number' ? undefined : parsePath(file);
  throwIfAborted(parseSignal(options));
  if (path === undefined)
    return formatContent(yield* readToEnd(context.getDescriptor(file, 'fstat')), encoding);
  if (flags !== READ_ONLY)
    return formatContent(yield* context.withOpenFile(path, flags, 0o666, readToEnd), encoding);

  const bytes = yield* attempt(context.io.readFile(path));
  if (!failed(bytes)) return formatContent(bytes, encoding);
  // Linux can open a directory, so Node reports `EISDIR` from `read`, not from `open`.
  throw bytes.code === 'EISDIR' ? toNodeError(bytes, 'read') : toNodeError(bytes, 'open', path);
}

type Chunks = Iterable<unknown> | AsyncIterable<unknown>;

/**
 * Returns `writeFile` (`'w'`) or `appendFile` (`'a'`). Only the promise style accepts iterables.
 */
export function writeFileFunction(defaultFlag: 'w' | 'a', { acceptsIterables = false } = {}) {
  return function* (context: FsContext, file: unknown, data: unknown, rawOptions?: unknown): Task {
    const options = parseOptions(rawOptions);
    const [encoding, signal] = [parseEncoding(options), parseSignal(options)];
    const [flag, mode] = [options.flag || defaultFlag, parseMode(options.mode, 0o666)];
    const flags = parseFlags(flag);
    const mustFlush = options.flush !== null && parseBooleanOption(options, 'flush');
    const bytes = acceptsIterables && isIterableData(data) ? undefined : parseData(data, encoding);
    const path = typeof file === 'number' ? undefined : parsePath(file);
    throwIfAborted(signal);

    // Fast path: a plain overwrite is one port call, and needs no open file.
    if (path !== undefined && bytes && !mustFlush && (flag === 'w' || flag === 'wx')) {
      const writeOptions = { mode, exclusive: flags.exclusive };
      return yield* asSyscall('open', context.io.writeFile(path, bytes, writeOptions), path);
    }
    const request = { bytes, chunks: data as Chunks, encoding, signal, mustFlush };
    if (path === undefined)
      return yield* writeToDescriptor(context.getDescriptor(file, 'write'), request);
    yield* context.withOpenFile(path, flags, mode, (descriptor) =>
      writeToDescriptor(descriptor, request),
    );
  };
}

function isIterableData(data: unknown): boolean {
  if (typeof data !== 'object' || data === null || ArrayBuffer.isView(data)) return false;
  return Symbol.iterator in data || Symbol.asyncIterator in data;
}

/** The parsed arguments of a `writeFile` that needs an open file. */
interface WriteRequest {
  readonly bytes: Uint8Array | undefined;
  /** The iterable or stream to write. Used only if `bytes` is undefined. */
  readonly chunks: Chunks;
  readonly encoding: EncodingArgument;
  readonly signal: AbortSignal | undefined;
  readonly mustFlush: boolean;
}

function* writeToDescriptor(descriptor: Descriptor, request: WriteRequest): Task {
  if (!request.bytes) yield* writeChunks(descriptor, request);
  else if (request.bytes.length > 0) yield* asSyscall('write', descriptor.write(request.bytes));
  if (request.mustFlush) yield* descriptor.call('fsync', (file) => file.flush());
}

function* writeChunks(descriptor: Descriptor, { chunks, encoding, signal }: WriteRequest): Task {
  // Wrapping lets one loop handle both sync and async iterables.
  const source = (async function* () {
    yield* chunks;
  })();
  try {
    for (;;) {
      const next = yield* callAndAwait(() => source.next());
      if (next.done) return;
      throwIfAborted(signal);
      yield* asSyscall('write', descriptor.write(parseData(next.value, encoding)));
    }
  } finally {
    yield* callAndAwait(() => source.return());
  }
}

export function* truncate(context: FsContext, file: unknown, length?: unknown): Task {
  const size = parseLength(length);
  const truncateOpenFile = (descriptor: Descriptor) =>
    descriptor.call('ftruncate', (openFile) => openFile.truncate(size));
  if (typeof file === 'number') yield* truncateOpenFile(context.getDescriptor(file, 'ftruncate'));
  else yield* context.withOpenFile(parsePath(file), READ_WRITE, 0o666, truncateOpenFile);
}

export function* copyFile(
  context: FsContext,
  source: unknown,
  destination: unknown,
  mode?: unknown,
) {
  const [from, to] = [parsePath(source, 'src'), parsePath(destination, 'dest')];
  const copyMode = parseInteger(mode ?? 0, 'mode', 0, 7);
  yield* asSyscall('copyfile', copyWithMode(context, from, to, copyMode), from, to);
}

/** Copies a file. `mode` is a set of `COPYFILE_*` flags, not permission bits. */
function* copyWithMode({ io }: FsContext, from: string, to: string, mode: number): Task {
  if (mode & constants.COPYFILE_FICLONE_FORCE) throwErrno('ENOTSUP');
  if (!(mode & constants.COPYFILE_EXCL)) return yield* io.copyFile(from, to);
  yield* io.access(from, 'read');
  // The port's `copyFile` has no exclusive flag, so reserve the name with an exclusive create. The
  // file stays private to its owner until it gets the source's mode.
  yield* io.writeFile(to, '', { exclusive: true, mode: 0o600 });
  const outcome = yield* attempt(io.copyFile(from, to));
  if (!failed(outcome)) return;
  yield* attempt(io.unlink(to));
  throw outcome;
}
