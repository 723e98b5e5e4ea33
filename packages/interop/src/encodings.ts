// Converts between text and bytes. Uses Node's `Buffer` where it exists, and falls back to built-in
// codecs in a browser.
import { TreeportError } from '@treeport/fs';

// Looked up on each call: a browser has no Buffer unless the page installs a polyfill.
const globalBuffer = () => (globalThis as { Buffer?: BufferConstructor }).Buffer;

interface Codec {
  encode(text: string): Uint8Array;
  decode(bytes: Uint8Array): string;
}

const utf8: Codec = {
  encode: (text) => new TextEncoder().encode(text),
  decode: (bytes) => new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes),
};

const latin1: Codec = {
  encode: (text) => Uint8Array.from(text.split(''), (unit) => unit.charCodeAt(0)),
  decode: (bytes) => Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''),
};

/** The encodings that are available without `Buffer`. */
const FALLBACK_CODECS: Readonly<Record<string, Codec>> = {
  utf8,
  'utf-8': utf8,
  latin1,
  binary: latin1,
  ascii: { ...latin1, decode: (bytes) => latin1.decode(bytes.map((byte) => byte & 0x7f)) },
  base64: {
    encode: (text) => latin1.encode(atob(text)),
    decode: (bytes) => btoa(latin1.decode(bytes)),
  },
  hex: {
    encode: (text) => Uint8Array.from(text.match(/../g) ?? [], (pair) => parseInt(pair, 16)),
    decode: (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join(''),
  },
};

function fallbackCodec(encoding: string): Codec {
  if (isEncoding(encoding)) return FALLBACK_CODECS[encoding.toLowerCase()]!;
  throw new TreeportError('ERR_UNKNOWN_ENCODING', `Unknown encoding: ${encoding}`);
}

/** Like `Buffer.isEncoding`. */
export function isEncoding(name: unknown): name is BufferEncoding {
  if (typeof name !== 'string') return false;
  return globalBuffer()?.isEncoding(name) ?? Object.hasOwn(FALLBACK_CODECS, name.toLowerCase());
}

/** Like `Buffer.from(text, encoding)`. */
export function encode(text: string, encoding: BufferEncoding = 'utf8'): Uint8Array {
  return globalBuffer()?.from(text, encoding) ?? fallbackCodec(encoding).encode(text);
}

/** Like `buffer.toString(encoding)`. */
export function decode(bytes: Uint8Array, encoding: BufferEncoding = 'utf8'): string {
  return globalBuffer()
    ? asBuffer(bytes).toString(encoding)
    : fallbackCodec(encoding).decode(bytes);
}

/** Views the bytes as a Buffer, without copying. Without `Buffer`, returns them unchanged. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return globalBuffer()?.from(bytes.buffer, bytes.byteOffset, bytes.length) ?? (bytes as Buffer);
}

/** Joins chunks into one array. A single chunk is returned without copying. */
export function concatBytes(chunks: readonly Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0]!;
  const joined = new Uint8Array(chunks.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const chunk of chunks) {
    joined.set(chunk, offset);
    offset += chunk.length;
  }
  return joined;
}
