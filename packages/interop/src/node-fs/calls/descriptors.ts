// The `node:fs` functions that open, use and close a file descriptor.
import type { Task, TaskOpenFile } from '@treeport/fs';
import { asBuffer, concatBytes } from '../../encodings.ts';
import {
  parseBuffer,
  parseData,
  parseEncoding,
  parseInteger,
  parseLength,
  parseMode,
  parseObject,
  parseOptions,
  parseOwner,
  parsePath,
  parseTimes,
  type RawOptions,
} from '../core/arguments.ts';
import type { FsContext } from '../core/context.ts';
import { asSyscall, invalidArgType } from '../core/errors.ts';
import { parseFlags } from '../core/open-flags.ts';
import { toNodeStats } from '../core/stats.ts';

export function* open(context: FsContext, file: unknown, flags?: unknown, mode?: unknown) {
  return yield* context.open(parsePath(file), parseFlags(flags), parseMode(mode, 0o666));
}

export function* close(context: FsContext, fd: unknown): Task {
  yield* context.close(fd);
}

/** Runs an operation on the open file behind `fd`, and reports failures as `syscall`. */
function onDescriptor<T>(
  context: FsContext,
  fd: unknown,
  syscall: string,
  start: (file: TaskOpenFile) => Task<T>,
) {
  return context.getDescriptor(fd, syscall).call(syscall, start);
}

export function* fstat(context: FsContext, fd: unknown, options?: unknown) {
  const { path } = context.getDescriptor(fd, 'fstat');
  const stat = yield* onDescriptor(context, fd, 'fstat', (file) => file.stat());
  return toNodeStats(stat, path, parseOptions(options).bigint);
}

export function* fsync(context: FsContext, fd: unknown): Task {
  yield* onDescriptor(context, fd, 'fsync', (file) => file.flush());
}

export function* fdatasync(context: FsContext, fd: unknown): Task {
  yield* onDescriptor(context, fd, 'fdatasync', (file) => file.flush());
}

export function* ftruncate(context: FsContext, fd: unknown, length?: unknown): Task {
  const size = parseLength(length);
  yield* onDescriptor(context, fd, 'ftruncate', (file) => file.truncate(size));
}

export function* fchmod(context: FsContext, fd: unknown, rawMode: unknown): Task {
  const mode = parseMode(rawMode);
  yield* onDescriptor(context, fd, 'fchmod', (file) => file.chmod(mode));
}

export function* fchown(context: FsContext, fd: unknown, uid: unknown, gid: unknown): Task {
  const owner = parseOwner(uid, gid);
  yield* onDescriptor(context, fd, 'fchown', (file) => file.setOwner(owner));
}

export function* futimes(context: FsContext, fd: unknown, atime: unknown, mtime: unknown): Task {
  const times = parseTimes(atime, mtime);
  yield* onDescriptor(context, fd, 'futime', (file) => file.setTimes(times));
}

/**
 * The number of bytes read or written, and the buffer, buffers or string that the caller passed.
 */
export type TransferResult = [count: number, data: unknown];

/** The size of the buffer that `read` allocates if the caller passes none. */
const DEFAULT_READ_BYTES = 16_384;

/**
 * Accepts `(fd, buffer, offset, length, position)`, `(fd, buffer, options)` and `(fd, options)`.
 */
export function* read(
  context: FsContext,
  fd: unknown,
  first?: unknown,
  ...rest: unknown[]
): Task<TransferResult> {
  const hasOnlyOptions = rest.length === 0 && !ArrayBuffer.isView(first);
  const options = hasOnlyOptions ? parseObject(first ?? undefined) : parseRangeArguments(rest);
  const buffer = hasOnlyOptions
    ? (options.buffer ?? asBuffer(new Uint8Array(DEFAULT_READ_BYTES)))
    : first;
  const [slice, position] = [
    sliceOfBuffer(parseBuffer(buffer), options),
    parseReadPosition(options.position),
  ];
  if (slice.length === 0) return [0, buffer];
  return [
    yield* asSyscall('read', context.getDescriptor(fd, 'read').read(slice, position)),
    buffer,
  ];
}

/**
 * Accepts `(fd, buffer, offset, length, position)`, `(fd, buffer, options)` and
 * `(fd, string, position, encoding)`.
 */
export function* write(
  context: FsContext,
  fd: unknown,
  data: unknown,
  ...rest: unknown[]
): Task<TransferResult> {
  const isText = typeof data === 'string';
  const range = isText ? { position: rest[0] } : parseRangeArguments(rest);
  const allBytes = parseData(
    data,
    isText ? parseEncoding({ encoding: rest[1] }) : undefined,
    'buffer',
  );
  const [bytes, position] = [sliceOfBuffer(allBytes, range), explicitPosition(range.position)];
  return [
    yield* asSyscall('write', context.getDescriptor(fd, 'write').write(bytes, position)),
    data,
  ];
}

/** Reads once into a temporary array, and scatters the bytes over `buffers`. */
export function* readv(
  context: FsContext,
  fd: unknown,
  buffers: unknown,
  position?: unknown,
): Task<TransferResult> {
  const views = parseBuffers(buffers);
  const allBytes = new Uint8Array(views.reduce((sum, { length }) => sum + length, 0));
  const count = yield* asSyscall(
    'read',
    context.getDescriptor(fd, 'read').read(allBytes, explicitPosition(position)),
  );
  let remaining = allBytes.subarray(0, count);
  for (const view of views) {
    view.set(remaining.subarray(0, view.length));
    remaining = remaining.subarray(view.length);
  }
  return [count, buffers];
}

export function* writev(
  context: FsContext,
  fd: unknown,
  buffers: unknown,
  position?: unknown,
): Task<TransferResult> {
  const views = parseBuffers(buffers);
  if (views.length === 0) return [0, buffers];
  const writing = context
    .getDescriptor(fd, 'write')
    .write(concatBytes(views), explicitPosition(position));
  return [yield* asSyscall('write', writing), buffers];
}

/** Collects `offset`, `length` and `position`, passed either separately or as one object. */
function parseRangeArguments([offset, length, position]: unknown[]): RawOptions {
  return typeof offset === 'object' && offset !== null
    ? (offset as RawOptions)
    : { offset, length, position };
}

function sliceOfBuffer(bytes: Uint8Array, { offset, length }: RawOptions): Uint8Array {
  const start = parseInteger(offset ?? 0, 'offset', 0, bytes.length);
  const available = bytes.length - start;
  return bytes.subarray(start, start + parseInteger(length ?? available, 'length', 0, available));
}

/** Like `explicitPosition`, but throws for an invalid value, as Node does for `read` only. */
function parseReadPosition(position: unknown): number | undefined {
  const number = typeof position === 'bigint' ? Number(position) : (position ?? -1);
  return explicitPosition(parseInteger(number, 'position', -1));
}

/**
 * Returns undefined, meaning the current file position, for anything but a non-negative integer.
 */
function explicitPosition(position: unknown): number | undefined {
  const number = typeof position === 'bigint' ? Number(position) : position;
  return Number.isSafeInteger(number) && (number as number) >= 0 ? (number as number) : undefined;
}

function parseBuffers(buffers: unknown): Uint8Array[] {
  if (Array.isArray(buffers)) return buffers.map((each) => parseBuffer(each, 'buffers'));
  throw invalidArgType('buffers', 'an ArrayBufferView[]', buffers);
}
