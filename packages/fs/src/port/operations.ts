// The port's operations as a table. Adapters, wrappers, mocks and argument checks are generated
// from it. A new operation needs a row here, a signature in `port.ts`, its implementations, and
// checks in the adapter contract.
import type { FileSystem, Operation, SyncFileHandle, SyncOpenFile } from './port.ts';

/**
 * Selects an argument's validation. `'path'` is a path on this file system, `'source'` a path on
 * another, and `'target'` a symlink's target. `'withMode'` is an options object with a `mode`.
 */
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

/** Describes one method of the port or of a handle. */
export interface CallRow {
  readonly takes: readonly ArgumentKind[];
  /** Whether the call may modify the file system. */
  readonly writes: boolean;
  /** For a call that returns a handle: that handle's methods. */
  readonly opens?: CallTable;
}

export type CallTable = Readonly<Record<string, CallRow>>;

interface OperationRow extends CallRow {
  /** `'extra'` operations are optional, and are used only where `supports` finds that safe. */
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

/** Other builds and releases read this key, so it must not change. */
const ADAPTER = Symbol.for('treeport.maker');
const EXTRAS = OPERATIONS.filter((name) => OPERATION_TABLE[name].need === 'extra');
const REQUIRED_WRITES = REQUIRED_OPERATIONS.filter((name) => OPERATION_TABLE[name].writes);

/**
 * Tags each extra operation of a built-in adapter with that adapter. The tag is on the function, so
 * it survives `{ ...adapter }` and lets `wouldBypass` detect overridden methods.
 */
export function tagAdapter<Fs extends FileSystem>(fs: Fs): Fs {
  for (const name of EXTRAS) {
    if (fs[name]) Object.defineProperty(fs[name], ADAPTER, { value: fs, configurable: true });
  }
  return fs;
}

/**
 * Whether calling `extra` would bypass a wrapper's override of `name`. For example, in
 * `{ ...nodeFs, readFile: decrypt }`, `openFile` would read the bytes without decrypting them.
 */
export function wouldBypass(fs: FileSystem, extra: Operation, name: Operation): boolean {
  const adapter = fs[extra] && (Reflect.get(fs[extra], ADAPTER) as FileSystem | undefined);
  return adapter !== undefined && adapter[name] !== fs[name];
}

/**
 * Whether the library may call the operation. A wrapper made by spreading an adapter inherits the
 * extra operations, perhaps without its author knowing of them. They are ignored in three cases: if
 * the wrapper's own `sync` lacks them, if it overrides every required write, or, for `openFile`, if
 * it overrides `readFile`. Overriding only some writes, such as `writeFile`, leaves them in use.
 */
export function supports(fs: FileSystem, name: Operation): boolean {
  if (!fs[name] || OPERATION_TABLE[name].need !== 'extra') return Boolean(fs[name]);
  if (fs.sync && !fs.sync[name]) return false;
  if (name === 'openFile' && wouldBypass(fs, name, 'readFile')) return false;
  return !REQUIRED_WRITES.every((write) => wouldBypass(fs, name, write));
}

/** The path argument that the call's errors report. */
export function pathArgument(operation: Operation, args: readonly unknown[]): string {
  const { takes } = OPERATION_TABLE[operation];
  const path = args[takes.findIndex((kind) => kind === 'path' || kind === 'source')];
  return typeof path === 'string' ? path : '';
}
