// Conversion between file names and strings. A POSIX name is any sequence of bytes. A byte that is
// not part of valid UTF-8 is represented by the lone surrogate U+DC00 + byte, like Python's
// "surrogateescape". No valid name contains one, so every name survives the round trip.

const encoder = new TextEncoder();
const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const ESCAPE = /([\udc80-\udcff])/u;
const ESCAPE_BASE = 0xdc00;

/** Decodes strictly, keeping a byte-order mark. Returns undefined for invalid UTF-8. */
export function decodeUtf8(bytes: Uint8Array): string | undefined {
  try {
    return decoder.decode(bytes);
  } catch {
    return undefined;
  }
}

export function toBytes(data: string | Uint8Array): Uint8Array {
  return typeof data === 'string' ? encoder.encode(data) : data;
}

/** Whether the name contains an escaped byte. */
export function hasRawBytes(name: string): boolean {
  return !name.isWellFormed() && ESCAPE.test(name);
}

/**
 * Whether `decodeName` could have returned this string. `'\udcc3\udca9'` is not canonical: its
 * bytes are those of `'é'`. Rejecting such strings lets callers compare names as strings.
 */
export function isCanonical(name: string): boolean {
  return name.isWellFormed() || decodeName(encodeName(name)) === name;
}

/** True for a Buffer too, and for a Uint8Array of another realm, as under Jest. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';
}

/** Converts a name's bytes to a string, escaping those that are not valid UTF-8. */
export function decodeName(bytes: Uint8Array): string {
  let name = '';
  for (let at = 0; at < bytes.length;) {
    const lead = bytes[at]!;
    const length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : lead >= 0xc0 ? 2 : 1;
    const character = decodeUtf8(bytes.subarray(at, at + length));
    name += character ?? String.fromCharCode(ESCAPE_BASE + lead);
    at += character === undefined ? 1 : length;
  }
  return name;
}

/** The inverse of `decodeName`. */
export function encodeName(name: string): Uint8Array {
  if (!hasRawBytes(name)) return encoder.encode(name);
  // Splitting on a capture puts the escapes at the odd indexes.
  const bytes = name
    .split(ESCAPE)
    .flatMap((part, index) =>
      index % 2 ? [part.charCodeAt(0) - ESCAPE_BASE] : [...encoder.encode(part)],
    );
  return Uint8Array.from(bytes);
}

/** Whether the name takes more than `limit` bytes on disk. */
export function exceedsBytes(name: string, limit: number): boolean {
  // A UTF-16 code unit takes at most 3 bytes, so a short name need not be encoded.
  return name.length * 3 > limit && encodeName(name).length > limit;
}
