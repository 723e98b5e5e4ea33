// The one table of the port's calls. Adapters, wrappers, mocks, argument checks and the contract are
// all built from it, so a new call is a row here, a signature in `port.ts`, and its implementations.
import type { FileSystem, Operation, SyncFileHandle, SyncOpenFile } from './port.ts';

/** `'path'` is a place on this file system, and `'source'` one on another. */
export type ArgumentKind =
  | 'path'
  | 'source'
  | 'target'
  | 'fileSystem'
  | 'data'
  | 'bytes'
  | 'offset'
  | 'mode'
  | 'withMode'
  | 'time'
  | 'times'
  | 'owner'
  | 'flags'
  | 'openOptions'
  | 'intent';

export interface CallRow {
  readonly takes: readonly ArgumentKind[];
  /** Whether it may change the storage. */
  readonly writes: boolean;
  /** The calls of the handle that it returns. */
  readonly opens?: CallTable;
}

export type CallTable = Readonly<Record<string, CallRow>>;

interface OperationRow extends CallRow {
  /** An `'extra'` one counts only if `sync`, where there is one, has it too: see `supports`. */
  readonly need: 'required' | 'optional' | 'extra';
}

const reading = (...takes: ArgumentKind[]): CallRow => ({ takes, writes: false });
const writing = (...takes: ArgumentKind[]): CallRow => ({ takes, writes: true });

const HANDLE_CALLS: Record<keyof SyncFileHandle, CallRow> = {
  read: reading('bytes'),
  write: writing('bytes'),
  close: writing(),
};

const OPEN_FILE_CALLS: Record<keyof SyncOpenFile, CallRow> = {
  read: reading('bytes', 'offset'),
  write: writing('bytes', 'offset'),
  append: writing('bytes'),
  truncate: writing('offset'),
  stat: reading(),
  chmod: writing('mode'),
  setOwner: writing('owner'),
  setTimes: writing('times'),
  flush: reading(),
  close: writing(),
};

export const OPERATION_TABLE: Readonly<Record<Operation, OperationRow>> = {
  readdir: { need: 'required', ...reading('path') },
  stat: { need: 'required', ...reading('path') },
  lstat: { need: 'required', ...reading('path') },
  realpath: { need: 'required', ...reading('path') },
  readFile: { need: 'required', ...reading('path') },
  writeFile: { need: 'required', ...writing('path', 'data', 'withMode') },
  mkdir: { need: 'required', ...writing('path', 'withMode') },
  rename: { need: 'required', ...writing('path', 'path') },
  unlink: { need: 'required', ...writing('path') },
  rmdir: { need: 'required', ...writing('path') },
  open: { need: 'optional', ...writing('path', 'flags'), opens: HANDLE_CALLS },
  flush: { need: 'optional', ...reading('path') },
  copyFile: { need: 'optional', ...writing('path', 'path') },
  copyFrom: { need: 'optional', ...writing('fileSystem', 'source', 'path') },
  readlink: { need: 'optional', ...reading('path') },
  symlink: { need: 'optional', ...writing('target', 'path') },
  chmod: { need: 'optional', ...writing('path', 'mode') },
  setMtime: { need: 'optional', ...writing('path', 'time') },
  access: { need: 'optional', ...reading('path', 'intent') },
  link: { need: 'extra', ...writing('path', 'path') },
  setOwner: { need: 'extra', ...writing('path', 'owner') },
  setTimes: { need: 'extra', ...writing('path', 'times') },
  openFile: { need: 'extra', ...writing('path', 'openOptions'), opens: OPEN_FILE_CALLS },
  capabilities: { need: 'extra', ...reading('path') },
};

export const OPERATIONS = Object.keys(OPERATION_TABLE) as readonly Operation[];

export const REQUIRED_OPERATIONS = OPERATIONS.filter(
  (name) => OPERATION_TABLE[name].need === 'required',
);

const OWNER = Symbol.for('treeport.maker');
const EXTRAS = OPERATIONS.filter((name) => OPERATION_TABLE[name].need === 'extra');
const REQUIRED_WRITES = REQUIRED_OPERATIONS.filter((name) => OPERATION_TABLE[name].writes);

/** Lets the extra operations of a shipped adapter say whose they are, also in a wrapper that spreads it. */
export function tagOwner<Fs extends FileSystem>(fs: Fs): Fs {
  for (const name of EXTRAS) {
    if (fs[name]) Object.defineProperty(fs[name], OWNER, { value: fs, configurable: true });
  }
  return fs;
}

/** Whether `fs` has `extra` from spreading a shipped adapter, and has replaced that adapter's `name`. */
export function wouldBypass(fs: FileSystem, extra: Operation, name: Operation): boolean {
  const owner = fs[extra] && (Reflect.get(fs[extra], OWNER) as FileSystem | undefined);
  return owner !== undefined && owner[name] !== fs[name];
}

/**
 * Whether the library may call the operation. A wrapper that spreads an adapter gets every extra
 * operation without having asked for it. That must not lead round a wrapper which has its own
 * `sync`, or stands before every write, or decodes what it reads.
 */
export function supports(fs: FileSystem, name: Operation): boolean {
  if (!fs[name] || OPERATION_TABLE[name].need !== 'extra') return Boolean(fs[name]);
  if (fs.sync && !fs.sync[name]) return false;
  if (name === 'openFile' && wouldBypass(fs, name, 'readFile')) return false;
  return !REQUIRED_WRITES.every((write) => wouldBypass(fs, name, write));
}

/** The path that a call is about, which its errors name. */
export function pathArgument(operation: Operation, args: readonly unknown[]): string {
  const { takes } = OPERATION_TABLE[operation];
  const path = args[takes.findIndex((kind) => kind === 'path' || kind === 'source')];
  return typeof path === 'string' ? path : '';
}
