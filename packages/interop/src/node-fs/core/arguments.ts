// Arguments as `node:fs` takes them, and its errors for those that it does not.
import { decodeName, encodeName, isBytes, toPathString } from '@treeport/fs';
import { asBuffer, decode, encode, isEncoding } from '../../encodings.ts';
import { mistake, outOfRange, wrongType, wrongValue } from './errors.ts';

export type Options = Readonly<Record<string, unknown>>;
export type Encoding = BufferEncoding | 'buffer' | undefined;

const NO_OPTIONS: Options = Object.freeze({});
const MAX_UINT32 = 2 ** 32 - 1;

export function pathOf(value: unknown, name = 'path'): string {
  const path = typeof value === 'string' ? value.toWellFormed() : spell(value, name);
  if (!path.includes('\0')) return path;
  throw wrongValue(name, 'must be a string, Uint8Array, or URL without null bytes', path);
}

function spell(value: unknown, name: string): string {
  if (isBytes(value)) return decodeName(value);
  const { href, protocol, hostname, pathname } = (value ?? {}) as Partial<URL>;
  if (!href || !protocol) {
    throw wrongType(name, 'of type string or an instance of Buffer or URL', value);
  }
  if (protocol !== 'file:')
    throw mistake('ERR_INVALID_URL_SCHEME', 'The URL must be of scheme file');
  if (hostname) throw mistake('ERR_INVALID_FILE_URL_HOST', 'File URL host must be empty');
  if (/%2f/i.test(pathname!)) {
    throw mistake(
      'ERR_INVALID_FILE_URL_PATH',
      'File URL path must not include encoded / characters',
    );
  }
  return pathname!.includes('%00') ? '\0' : toPathString('node:fs', name, new URL(href));
}

/** A name or a path as the caller asked to have it. */
export function nameAs(name: string, encoding: Encoding): string | Buffer {
  if ((encoding ?? 'utf8') === 'utf8' && name.isWellFormed()) return name;
  const bytes = encodeName(name);
  return encoding === 'buffer' ? asBuffer(bytes) : decode(bytes, encoding);
}

export function contentAs(bytes: Uint8Array, encoding: Encoding): string | Buffer {
  return encoding && encoding !== 'buffer' ? decode(bytes, encoding) : asBuffer(bytes);
}

/** Options, or in their place an encoding. */
export function optionsOf(value: unknown): Options {
  if (value === undefined || value === null || typeof value === 'function') return NO_OPTIONS;
  if (typeof value === 'string') return { encoding: value };
  if (typeof value === 'object') return value as Options;
  throw wrongType('options', 'one of type string or object', value);
}

export function objectOf(value: unknown, name = 'options'): Options {
  if (value === undefined) return NO_OPTIONS;
  if (typeof value === 'object' && value !== null) return value as Options;
  throw wrongType(name, 'of type object', value);
}

export function encodingOf({ encoding }: Options): Encoding {
  if (!encoding) return undefined;
  if (encoding === 'buffer' || isEncoding(encoding)) return encoding;
  throw wrongValue('encoding', 'is invalid encoding', encoding);
}

export function signalOf({ signal }: Options): AbortSignal | undefined {
  const isSignal = typeof signal === 'object' && signal !== null && 'aborted' in signal;
  if (signal === undefined || isSignal) return signal as AbortSignal | undefined;
  throw wrongType('options.signal', 'an instance of AbortSignal', signal);
}

export function flagIn(options: Options, name: string, byDefault = false): boolean {
  const { [name]: value = byDefault } = options;
  if (typeof value === 'boolean') return value;
  throw wrongType(`options.${name}`, 'of type boolean', value);
}

export function integerOf(
  value: unknown,
  name: string,
  least = 0,
  most = Number.MAX_SAFE_INTEGER,
): number {
  if (typeof value !== 'number') throw wrongType(name, 'of type number', value);
  if (!Number.isInteger(value)) throw outOfRange(name, 'an integer', value);
  if (value < least || value > most) throw outOfRange(name, `>= ${least} && <= ${most}`, value);
  return value;
}

export function modeOf(value: unknown, byDefault?: number): number {
  const mode = value ?? byDefault;
  if (typeof mode !== 'string') return integerOf(mode, 'mode', 0, MAX_UINT32) & 0o7777;
  if (/^[0-7]+$/.test(mode)) return modeOf(parseInt(mode, 8));
  throw wrongValue('mode', 'must be a 32-bit unsigned integer or an octal string', mode);
}

/** The system takes -1, signed or not, to mean "leave it as it is". */
export function ownerOf(uid: unknown, gid: unknown) {
  const idOf = (value: unknown, name: string) => {
    const id = integerOf(value, name, -1, MAX_UINT32);
    return id === -1 || id === MAX_UINT32 ? undefined : id;
  };
  return { uid: idOf(uid, 'uid'), gid: idOf(gid, 'gid') };
}

export function secondsOf(time: unknown): number {
  if (typeof time === 'string' && !Number.isNaN(Number(time))) return Number(time);
  if (typeof time === 'number' && Number.isFinite(time)) return time < 0 ? Date.now() / 1000 : time;
  if (Object.prototype.toString.call(time) === '[object Date]') return Number(time) / 1000;
  throw wrongType('time', 'an instance of Date or a time in seconds', time);
}

export function timesOf(atime: unknown, mtime: unknown) {
  // To the microsecond, which hides the error of going by way of seconds.
  const inMs = (time: unknown) => Math.round(secondsOf(time) * 1e6) / 1000;
  return { atimeMs: inMs(atime), mtimeMs: inMs(mtime) };
}

/** A size to cut a file to. */
export function lengthOf(value: unknown = 0): number {
  return Math.max(0, integerOf(value, 'len', Number.MIN_SAFE_INTEGER));
}

export function viewOf(value: unknown, name = 'buffer'): Uint8Array {
  if (isBytes(value)) return value;
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  throw wrongType(name, 'an instance of Buffer, TypedArray, or DataView', value);
}

export function dataOf(value: unknown, encoding: Encoding, name = 'data'): Uint8Array {
  if (typeof value === 'string') return encode(value, encoding === 'buffer' ? undefined : encoding);
  if (ArrayBuffer.isView(value)) return viewOf(value);
  throw wrongType(name, 'of type string or an instance of Buffer, TypedArray, or DataView', value);
}
