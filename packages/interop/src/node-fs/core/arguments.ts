// Parses the arguments of `node:fs` functions, and encodes their results. Each parser accepts what
// Node accepts, and otherwise throws Node's error. `name` is the argument's name in that error.
import { decodeName, encodeName, isBytes, toPathString } from '@treeport/fs';
import { asBuffer, decode, encode, isEncoding } from '../../encodings.ts';
import { argumentError, invalidArgType, invalidArgValue, outOfRange } from './errors.ts';

/** An options object whose values are not validated yet. */
export type RawOptions = Readonly<Record<string, unknown>>;
export type EncodingArgument = BufferEncoding | 'buffer' | undefined;

const NO_OPTIONS: RawOptions = Object.freeze({});
const MAX_UINT32 = 2 ** 32 - 1;

/** Parses a string, Buffer or `file:` URL into a path string for the port. */
export function parsePath(value: unknown, name = 'path'): string {
  const path = typeof value === 'string' ? value.toWellFormed() : pathFromBytesOrUrl(value, name);
  if (!path.includes('\0')) return path;
  throw invalidArgValue(name, 'must be a string, Uint8Array, or URL without null bytes', path);
}

function pathFromBytesOrUrl(value: unknown, name: string): string {
  if (isBytes(value)) return decodeName(value);
  const { href, protocol, hostname, pathname } = (value ?? {}) as Partial<URL>;
  if (!href || !protocol) {
    throw invalidArgType(name, 'of type string or an instance of Buffer or URL', value);
  }
  if (protocol !== 'file:')
    throw argumentError('ERR_INVALID_URL_SCHEME', 'The URL must be of scheme file');
  if (hostname) throw argumentError('ERR_INVALID_FILE_URL_HOST', 'File URL host must be empty');
  if (/%2f/i.test(pathname!)) {
    throw argumentError(
      'ERR_INVALID_FILE_URL_PATH',
      'File URL path must not include encoded / characters',
    );
  }
  // Return a NUL byte, so that `parsePath` throws Node's error for it.
  return pathname!.includes('%00') ? '\0' : toPathString('node:fs', name, new URL(href));
}

/** Encodes a file name or path as the caller requested. The default is a UTF-8 string. */
export function formatName(name: string, encoding: EncodingArgument): string | Buffer {
  if ((encoding ?? 'utf8') === 'utf8' && name.isWellFormed()) return name;
  const bytes = encodeName(name);
  return encoding === 'buffer' ? asBuffer(bytes) : decode(bytes, encoding);
}

/** Encodes file content as the caller requested. The default is a Buffer. */
export function formatContent(bytes: Uint8Array, encoding: EncodingArgument): string | Buffer {
  return encoding && encoding !== 'buffer' ? decode(bytes, encoding) : asBuffer(bytes);
}

/** Parses an options argument for which a string is short for `{ encoding }`. */
export function parseOptions(value: unknown): RawOptions {
  if (value === undefined || value === null || typeof value === 'function') return NO_OPTIONS;
  if (typeof value === 'string') return { encoding: value };
  if (typeof value === 'object') return value as RawOptions;
  throw invalidArgType('options', 'one of type string or object', value);
}

/** Parses an options argument that must be an object, or be left out. */
export function parseObject(value: unknown, name = 'options'): RawOptions {
  if (value === undefined) return NO_OPTIONS;
  if (typeof value === 'object' && value !== null) return value as RawOptions;
  throw invalidArgType(name, 'of type object', value);
}

export function parseEncoding({ encoding }: RawOptions): EncodingArgument {
  if (!encoding) return undefined;
  if (encoding === 'buffer' || isEncoding(encoding)) return encoding;
  throw invalidArgValue('encoding', 'is invalid encoding', encoding);
}

export function parseSignal({ signal }: RawOptions): AbortSignal | undefined {
  const isSignal = typeof signal === 'object' && signal !== null && 'aborted' in signal;
  if (signal === undefined || isSignal) return signal as AbortSignal | undefined;
  throw invalidArgType('options.signal', 'an instance of AbortSignal', signal);
}

export function parseBooleanOption(
  options: RawOptions,
  name: string,
  defaultValue = false,
): boolean {
  const { [name]: value = defaultValue } = options;
  if (typeof value === 'boolean') return value;
  throw invalidArgType(`options.${name}`, 'of type boolean', value);
}

export function parseInteger(
  value: unknown,
  name: string,
  min = 0,
  max = Number.MAX_SAFE_INTEGER,
): number {
  if (typeof value !== 'number') throw invalidArgType(name, 'of type number', value);
  if (!Number.isInteger(value)) throw outOfRange(name, 'an integer', value);
  if (value < min || value > max) throw outOfRange(name, `>= ${min} && <= ${max}`, value);
  return value;
}

/** Parses a number or an octal string such as `'755'`, and keeps only the permission bits. */
export function parseMode(value: unknown, defaultValue?: number): number {
  const mode = value ?? defaultValue;
  if (typeof mode !== 'string') return parseInteger(mode, 'mode', 0, MAX_UINT32) & 0o7777;
  if (/^[0-7]+$/.test(mode)) return parseMode(parseInt(mode, 8));
  throw invalidArgValue('mode', 'must be a 32-bit unsigned integer or an octal string', mode);
}

/** Parses the ids of `chown`. -1, signed or unsigned, means "unchanged" and becomes undefined. */
export function parseOwner(uid: unknown, gid: unknown) {
  const parseId = (value: unknown, name: string) => {
    const id = parseInteger(value, name, -1, MAX_UINT32);
    return id === -1 || id === MAX_UINT32 ? undefined : id;
  };
  return { uid: parseId(uid, 'uid'), gid: parseId(gid, 'gid') };
}

/** Converts a time argument to seconds. As in Node, a negative number means now. */
export function toUnixTimestamp(time: unknown): number {
  if (typeof time === 'string' && !Number.isNaN(Number(time))) return Number(time);
  if (typeof time === 'number' && Number.isFinite(time)) return time < 0 ? Date.now() / 1000 : time;
  if (Object.prototype.toString.call(time) === '[object Date]') return Number(time) / 1000;
  throw invalidArgType('time', 'an instance of Date or a time in seconds', time);
}

/** Parses the times of `utimes` into milliseconds. */
export function parseTimes(atime: unknown, mtime: unknown) {
  // Round to microseconds, to remove the floating-point error of converting through seconds.
  const toMs = (time: unknown) => Math.round(toUnixTimestamp(time) * 1e6) / 1000;
  return { atimeMs: toMs(atime), mtimeMs: toMs(mtime) };
}

/** Parses the length of `truncate`. A negative length counts as 0. */
export function parseLength(value: unknown = 0): number {
  return Math.max(0, parseInteger(value, 'len', Number.MIN_SAFE_INTEGER));
}

/** Views a Buffer, TypedArray or DataView as bytes, without copying. */
export function parseBuffer(value: unknown, name = 'buffer'): Uint8Array {
  if (isBytes(value)) return value;
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  throw invalidArgType(name, 'an instance of Buffer, TypedArray, or DataView', value);
}

/** Parses data to write: a buffer, or a string in `encoding`. */
export function parseData(value: unknown, encoding: EncodingArgument, name = 'data'): Uint8Array {
  if (typeof value === 'string') return encode(value, encoding === 'buffer' ? undefined : encoding);
  if (ArrayBuffer.isView(value)) return parseBuffer(value);
  throw invalidArgType(
    name,
    'of type string or an instance of Buffer, TypedArray, or DataView',
    value,
  );
}
