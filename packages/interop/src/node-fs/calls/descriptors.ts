// The functions that take a file descriptor.
import type { Task, TaskOpenFile } from '@treeport/fs';
import { asBuffer, concat } from '../../encodings.ts';
import {
  dataOf,
  encodingOf,
  integerOf,
  lengthOf,
  modeOf,
  objectOf,
  optionsOf,
  ownerOf,
  pathOf,
  timesOf,
  viewOf,
  type Options,
} from '../core/arguments.ts';
import type { System } from '../core/context.ts';
import { syscall, wrongType } from '../core/errors.ts';
import { flagsOf } from '../core/open-flags.ts';
import { statsOf } from '../core/stats.ts';

export function* open(system: System, file: unknown, flags?: unknown, mode?: unknown) {
  return yield* system.open(pathOf(file), flagsOf(flags), modeOf(mode, 0o666));
}

export function* close(system: System, fd: unknown): Task {
  yield* system.close(fd);
}

function on<T>(system: System, fd: unknown, name: string, act: (file: TaskOpenFile) => Task<T>) {
  return syscall(name, system.descriptor(fd, name).use(act));
}

export function* fstat(system: System, fd: unknown, options?: unknown) {
  const { path } = system.descriptor(fd, 'fstat');
  const stat = yield* on(system, fd, 'fstat', (file) => file.stat());
  return statsOf(stat, path, optionsOf(options).bigint);
}

export function* fsync(system: System, fd: unknown): Task {
  yield* on(system, fd, 'fsync', (file) => file.flush());
}

export function* fdatasync(system: System, fd: unknown): Task {
  yield* on(system, fd, 'fdatasync', (file) => file.flush());
}

export function* ftruncate(system: System, fd: unknown, length?: unknown): Task {
  const size = lengthOf(length);
  yield* on(system, fd, 'ftruncate', (file) => file.truncate(size));
}

export function* fchmod(system: System, fd: unknown, given: unknown): Task {
  const mode = modeOf(given);
  yield* on(system, fd, 'fchmod', (file) => file.chmod(mode));
}

export function* fchown(system: System, fd: unknown, uid: unknown, gid: unknown): Task {
  const owner = ownerOf(uid, gid);
  yield* on(system, fd, 'fchown', (file) => file.setOwner(owner));
}

export function* futimes(system: System, fd: unknown, atime: unknown, mtime: unknown): Task {
  const times = timesOf(atime, mtime);
  yield* on(system, fd, 'futime', (file) => file.setTimes(times));
}

/** How many bytes were read or written, and the caller's own buffer, buffers or text. */
export type Moved = [count: number, given: unknown];

const DEFAULT_READ_BYTES = 16_384;

export function* read(
  system: System,
  fd: unknown,
  first?: unknown,
  ...rest: unknown[]
): Task<Moved> {
  const hasOnlyOptions = rest.length === 0 && !ArrayBuffer.isView(first);
  const options = hasOnlyOptions ? objectOf(first ?? undefined) : spanOf(rest);
  const buffer = hasOnlyOptions
    ? (options.buffer ?? asBuffer(new Uint8Array(DEFAULT_READ_BYTES)))
    : first;
  const [part, position] = [partOf(viewOf(buffer), options), positionToRead(options.position)];
  if (part.length === 0) return [0, buffer];
  return [yield* syscall('read', system.descriptor(fd, 'read').read(part, position)), buffer];
}

export function* write(
  system: System,
  fd: unknown,
  data: unknown,
  ...rest: unknown[]
): Task<Moved> {
  const isText = typeof data === 'string';
  const span = isText ? { position: rest[0] } : spanOf(rest);
  const whole = dataOf(data, isText ? encodingOf({ encoding: rest[1] }) : undefined, 'buffer');
  const [bytes, position] = [partOf(whole, span), positionOrNone(span.position)];
  return [yield* syscall('write', system.descriptor(fd, 'write').write(bytes, position)), data];
}

export function* readv(system: System, fd: unknown, buffers: unknown, at?: unknown): Task<Moved> {
  const views = viewsOf(buffers);
  const whole = new Uint8Array(views.reduce((sum, { length }) => sum + length, 0));
  const count = yield* syscall(
    'read',
    system.descriptor(fd, 'read').read(whole, positionOrNone(at)),
  );
  let left = whole.subarray(0, count);
  for (const view of views) {
    view.set(left.subarray(0, view.length));
    left = left.subarray(view.length);
  }
  return [count, buffers];
}

export function* writev(system: System, fd: unknown, buffers: unknown, at?: unknown): Task<Moved> {
  const views = viewsOf(buffers);
  if (views.length === 0) return [0, buffers];
  const writing = system.descriptor(fd, 'write').write(concat(views), positionOrNone(at));
  return [yield* syscall('write', writing), buffers];
}

/** An offset, a length and a position come one by one, or as an object. */
function spanOf([offset, length, position]: unknown[]): Options {
  return typeof offset === 'object' && offset !== null
    ? (offset as Options)
    : { offset, length, position };
}

function partOf(bytes: Uint8Array, { offset, length }: Options): Uint8Array {
  const start = integerOf(offset ?? 0, 'offset', 0, bytes.length);
  const room = bytes.length - start;
  return bytes.subarray(start, start + integerOf(length ?? room, 'length', 0, room));
}

function positionToRead(position: unknown): number | undefined {
  const number = typeof position === 'bigint' ? Number(position) : (position ?? -1);
  return positionOrNone(integerOf(number, 'position', -1));
}

/** Whatever is no position stands for the descriptor's own. */
function positionOrNone(position: unknown): number | undefined {
  const number = typeof position === 'bigint' ? Number(position) : position;
  return Number.isSafeInteger(number) && (number as number) >= 0 ? (number as number) : undefined;
}

function viewsOf(buffers: unknown): Uint8Array[] {
  if (Array.isArray(buffers)) return buffers.map((each) => viewOf(each, 'buffers'));
  throw wrongType('buffers', 'an ArrayBufferView[]', buffers);
}
