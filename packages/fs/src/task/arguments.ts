// Run-time checks of the arguments of port calls, driven by the operation table.
import { throwErrno } from '../port/errors.ts';
import { isBytes, isCanonical } from '../port/filename-encoding.ts';
import type { ArgumentKind, CallRow } from '../port/operations.ts';

type Fields = Record<string, unknown>;

/** chown(2) treats the next id, `(uid_t) -1`, as "leave unchanged". */
const MAX_OWNER = 2 ** 32 - 2;
const OPEN_FLAGS = ['read', 'write', 'append', 'create', 'exclusive', 'truncate'];

const CHECKS: Record<ArgumentKind, (value: unknown) => void> = {
  path: checkPathText,
  source: checkPathText,
  target: checkPathText,
  fileSystem: (fs) => check(isObject(fs) && 'readFile' in fs, 'the source must be a FileSystem'),
  data: (data) => check(typeof data === 'string' || isBytes(data), 'data must be text or bytes'),
  bytes: (bytes) => check(isBytes(bytes), 'the buffer must be a Uint8Array'),
  offset: (offset) =>
    check(isCount(offset), 'a position or size must be a whole number, 0 or more'),
  mode: checkMode,
  withMode: (options) => checkMode((options as Fields | undefined)?.mode ?? 0),
  time: checkTime,
  times: (times) => checkFields(times, ['atimeMs', 'mtimeMs'], checkTime),
  owner: (owner) => checkFields(owner, ['uid', 'gid'], checkOwner),
  flags: (flags) =>
    check(flags === 'r' || flags === 'w' || flags === 'wx', "flags must be 'r', 'w' or 'wx'"),
  openOptions: checkOpenOptions,
  intent: (intent) =>
    check(intent === 'read' || intent === 'write', "the intent must be 'read' or 'write'"),
};

/** Throws `EINVAL` for a malformed argument, since callers may be untyped or untrusted. */
export function checkArguments({ takes }: CallRow, args: readonly unknown[]): void {
  for (let at = 0; at < takes.length; at++) CHECKS[takes[at]!](args[at]);
}

function checkPathText(path: unknown): void {
  check(typeof path === 'string' && !path.includes('\0'), 'a path must be a string without NUL');
  check(isCanonical(path as string), 'a lone surrogate must stand for a byte that is not UTF-8');
}

function checkMode(mode: unknown): void {
  check(Number.isInteger(mode) && (mode as number) >= 0, 'a mode must be a number such as 0o644');
}

function checkTime(time: unknown): void {
  check(Number.isFinite(time), 'the time must be a number of milliseconds');
}

function checkOwner(id: unknown): void {
  check(isCount(id) && id <= MAX_OWNER, 'an owner or group must be a whole number, 0 or more');
}

function checkOpenOptions(options: unknown = {}): void {
  checkFields(options, [...OPEN_FLAGS, 'mode'], (value, key) =>
    key === 'mode'
      ? checkMode(value)
      : check(typeof value === 'boolean', `${key} must be true or false`),
  );
  const { read, write, append, truncate } = options as Fields;
  check(Boolean(write || append) || read !== false, 'a file must be opened to read or to write');
  check(Boolean(write || append) || !truncate, 'only a file that is opened to write is emptied');
}

function checkFields(value: unknown, keys: string[], each: (field: unknown, key: string) => void) {
  check(isObject(value), `give an object with any of ${keys.join(', ')}`);
  for (const [key, field] of Object.entries(value as Fields)) {
    check(keys.includes(key), `"${key}" is none of ${keys.join(', ')}`);
    if (field !== undefined) each(field, key);
  }
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

function check(holds: boolean, reason: string): void {
  if (!holds) throwErrno('EINVAL', reason);
}
