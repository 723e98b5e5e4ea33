import { TreeportError } from '@treeport/fs';

// A browser has no Buffer, unless the page brings one.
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

/** What serves where there is no Buffer. */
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

export function isEncoding(name: unknown): name is BufferEncoding {
  if (typeof name !== 'string') return false;
  return globalBuffer()?.isEncoding(name) ?? Object.hasOwn(FALLBACK_CODECS, name.toLowerCase());
}

export function encode(text: string, encoding: BufferEncoding = 'utf8'): Uint8Array {
  return globalBuffer()?.from(text, encoding) ?? fallbackCodec(encoding).encode(text);
}

export function decode(bytes: Uint8Array, encoding: BufferEncoding = 'utf8'): string {
  return globalBuffer()
    ? asBuffer(bytes).toString(encoding)
    : fallbackCodec(encoding).decode(bytes);
}

/** The same memory as a Buffer, where there is such a class. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return globalBuffer()?.from(bytes.buffer, bytes.byteOffset, bytes.length) ?? (bytes as Buffer);
}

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
