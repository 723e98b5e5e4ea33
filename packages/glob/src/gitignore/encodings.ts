// Splits a pattern file into runs of one encoding. Shells append in their own encoding, whatever the
// file has: PowerShell's `>>` adds UTF-16 to UTF-8, and `echo` in bash adds UTF-8 to UTF-16.
import { bytesOfText, bytesToByteString, textToByteString } from './byte-string.ts';

/** A part of a file that is in one encoding. */
export interface EncodedRun {
  /** As `bytesToByteString` spells bytes. A wide run is converted to UTF-8. */
  readonly text: string;
  /** Undefined for UTF-8 and the single-byte encodings, which are matched as bytes. */
  readonly wideEncoding?: 'UTF-16' | 'UTF-32';
}

/** Where a run of UTF-16 or UTF-32 begins, and how to read it. */
interface WideStart {
  readonly offset: number;
  readonly width: 2 | 4;
  readonly isLittleEndian: boolean;
}

const BYTE_ORDER_MARK = /\xff\xfe|\0\0\xfe\xff|\xfe\xff/;
/** A character whose high byte is zero. One alone is a stray NUL, so another or a newline must follow. */
const WIDE_CHARACTER = /[^\0]\0(?:(?:\0\0)?[^\0]\0|(?:[^]{2}){1,255}?\n\0)|\n\0(?!\0)/;
const WIDE_START = new RegExp(`${BYTE_ORDER_MARK.source}|${WIDE_CHARACTER.source}`, 'g');
const utf8 = new TextDecoder();

/** The runs of a file, in order. Most files have one. */
export function splitByEncoding(bytes: Uint8Array): EncodedRun[] {
  // One character for each byte, so that string searches give byte offsets.
  let raw = '';
  for (const byte of bytes) raw += String.fromCharCode(byte);
  const runs: EncodedRun[] = [];
  for (let offset = 0; offset < raw.length;) {
    const start = findWideStart(raw, offset);
    const narrow = bytes.subarray(offset, start?.offset);
    if (narrow.length > 0) runs.push({ text: bytesToByteString(narrow) });
    if (!start) break;
    offset = findWideEnd(raw, start);
    runs.push(decodeWide(bytes.subarray(start.offset, offset), start));
  }
  return runs;
}

function findWideStart(raw: string, from: number): WideStart | undefined {
  if (from === 0 && raw[0] === '\0')
    return { offset: 0, width: raw[1] === '\0' ? 4 : 2, isLittleEndian: false };
  WIDE_START.lastIndex = from;
  const found = WIDE_START.exec(raw);
  if (!found) return undefined;
  const { index: offset, 0: mark } = found;
  if (mark.endsWith('\xfe\xff'))
    return { offset, width: mark.length === 4 ? 4 : 2, isLittleEndian: false };
  const width = raw.startsWith('\0\0', offset + 2) ? 4 : 2;
  // The line may begin with characters past Latin-1, which have no zero byte to show them.
  const lineStart = Math.max(from, raw.lastIndexOf('\n', offset - 1) + 1);
  const isPartOfLine =
    mark !== '\xff\xfe' &&
    (offset - lineStart) % width === 0 &&
    !isUtf8Text(raw.slice(lineStart, offset));
  return { offset: isPartOfLine ? lineStart : offset, width, isLittleEndian: true };
}

/** The offset at which narrow text takes over again, or the end of the file. */
function findWideEnd(raw: string, start: WideStart): number {
  const newline = start.isLittleEndian
    ? '\n'.padEnd(start.width, '\0')
    : '\n'.padStart(start.width, '\0');
  let offset = start.offset + start.width;
  while (offset < raw.length) {
    const zero = raw.indexOf('\0', offset);
    const end = zero < 0 ? raw.length : zero;
    const isMark = BYTE_ORDER_MARK.test(raw.slice(offset, offset + 2));
    if (!isMark && (zero < 0 || end - offset >= start.width)) {
      if (isNarrow(raw, offset, end, newline)) break;
      offset += Math.max(0, Math.floor((end - offset) / start.width) - 1) * start.width;
    }
    offset += start.width;
  }
  return Math.min(offset, raw.length);
}

/**
 * Whether a stretch without zero bytes is narrow text. It could also be wide text in a script past
 * Latin-1: `上` is the bytes of `\nN`. Narrow text ends the file, or ends a line after which the next
 * wide newline is aligned.
 */
function isNarrow(raw: string, from: number, to: number, newline: string): boolean {
  const text = raw.slice(from, to);
  if (to === raw.length) return text.includes('\n') || isUtf8Text(text);
  // The last byte before a zero belongs to a wide character in little-endian text.
  const lines = text.slice(
    0,
    text.lastIndexOf('\n', text.length - (newline[0] === '\n' ? 2 : 1)) + 1,
  );
  // In Gurmukhi and Gujarati every second byte is a newline.
  if (lines === '' || /^(?:[^\n]\n)+$/.test(lines)) return false;
  const next = raw.indexOf(newline, from + lines.length);
  return ((next < 0 ? raw.length : next) - from - lines.length) % newline.length === 0;
}

/** Whether the bytes are UTF-8 without control characters, which wide text seldom is by chance. */
function isUtf8Text(raw: string): boolean {
  return !/[^\P{Cc}\t\r]|\ufffd/u.test(utf8.decode(bytesOfText(raw)));
}

function decodeWide(bytes: Uint8Array, { width, isLittleEndian }: WideStart): EncodedRun {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  let text = '';
  for (let at = 0; at + width <= bytes.length; at += width) {
    const unit = view[width === 2 ? 'getUint16' : 'getUint32'](at, isLittleEndian);
    text += String.fromCodePoint(unit > 0x10ffff ? 0xfffd : unit);
  }
  return { text: textToByteString(text), wideEncoding: width === 2 ? 'UTF-16' : 'UTF-32' };
}
