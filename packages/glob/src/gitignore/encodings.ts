// Detects the encodings in an ignore file, which can have several: a shell appends in its own
// encoding, so PowerShell's `>>` adds UTF-16 to a UTF-8 file, and `echo` in bash adds UTF-8 to a
// UTF-16 file. "Wide" means UTF-16 or UTF-32, and "narrow" means UTF-8 or a single-byte encoding.
import { bytesToByteString, byteStringToBytes, textToByteString } from './byte-string.ts';

/** A contiguous range of a file in one encoding. */
interface EncodedSegment {
  /** The content as a byte string. Wide text is transcoded to UTF-8 first. */
  readonly text: string;
  /** Undefined for narrow text, whose bytes are kept as they are. */
  readonly wideEncoding?: 'UTF-16' | 'UTF-32';
}

/** The byte offset at which a wide segment starts, and its encoding. */
interface WideStart {
  readonly offset: number;
  /** Bytes per code unit. */
  readonly width: 2 | 4;
  readonly isLittleEndian: boolean;
}

const BYTE_ORDER_MARK = /\xff\xfe|\0\0\xfe\xff|\xfe\xff/;
/**
 * A little-endian code unit whose high byte is zero. A single one may be a stray NUL in narrow
 * text, so it must be a newline, or be followed by a second such unit or by a wide newline.
 */
const WIDE_CHARACTER = /[^\0]\0(?:(?:\0\0)?[^\0]\0|(?:[^]{2}){1,255}?\n\0)|\n\0(?!\0)/;
const WIDE_START = new RegExp(`${BYTE_ORDER_MARK.source}|${WIDE_CHARACTER.source}`, 'g');
const utf8 = new TextDecoder();

/** Returns the segments of a file in order. Most files have only one. */
export function splitByEncoding(bytes: Uint8Array): EncodedSegment[] {
  // One character for each byte, so that string searches give byte offsets.
  let latin1 = '';
  for (const byte of bytes) latin1 += String.fromCharCode(byte);
  const segments: EncodedSegment[] = [];
  for (let offset = 0; offset < latin1.length;) {
    const start = findWideStart(latin1, offset);
    const narrow = bytes.subarray(offset, start?.offset);
    if (narrow.length > 0) segments.push({ text: bytesToByteString(narrow) });
    if (!start) break;
    offset = findWideEnd(latin1, start);
    segments.push(decodeWide(bytes.subarray(start.offset, offset), start));
  }
  return segments;
}

/**
 * Finds the next wide segment, by its byte-order mark or by the zero bytes of its ASCII characters.
 */
function findWideStart(latin1: string, from: number): WideStart | undefined {
  if (from === 0 && latin1[0] === '\0')
    return { offset: 0, width: latin1[1] === '\0' ? 4 : 2, isLittleEndian: false };
  WIDE_START.lastIndex = from;
  const match = WIDE_START.exec(latin1);
  if (!match) return undefined;
  const { index: offset, 0: mark } = match;
  if (mark.endsWith('\xfe\xff'))
    return { offset, width: mark.length === 4 ? 4 : 2, isLittleEndian: false };
  const width = latin1.startsWith('\0\0', offset + 2) ? 4 : 2;
  // Wide characters above U+00FF have no zero byte, so the segment may start earlier in this line.
  const lineStart = Math.max(from, latin1.lastIndexOf('\n', offset - 1) + 1);
  const startsAtLineStart =
    mark !== '\xff\xfe' &&
    (offset - lineStart) % width === 0 &&
    !isUtf8Text(latin1.slice(lineStart, offset));
  return { offset: startsAtLineStart ? lineStart : offset, width, isLittleEndian: true };
}

/** Returns the offset at which narrow text resumes, or else the length of the file. */
function findWideEnd(latin1: string, start: WideStart): number {
  const newline = start.isLittleEndian
    ? '\n'.padEnd(start.width, '\0')
    : '\n'.padStart(start.width, '\0');
  let offset = start.offset + start.width;
  while (offset < latin1.length) {
    const nulOffset = latin1.indexOf('\0', offset);
    const end = nulOffset < 0 ? latin1.length : nulOffset;
    const isByteOrderMark = BYTE_ORDER_MARK.test(latin1.slice(offset, offset + 2));
    if (!isByteOrderMark && (nulOffset < 0 || end - offset >= start.width)) {
      if (isNarrow(latin1, offset, end, newline)) break;
      offset += Math.max(0, Math.floor((end - offset) / start.width) - 1) * start.width;
    }
    offset += start.width;
  }
  return Math.min(offset, latin1.length);
}

/**
 * Whether a range without zero bytes is narrow text. It could also be wide text above U+00FF: in
 * UTF-16LE, `上` has the same bytes as `\nN`. The range counts as narrow if it is plausible text at
 * the end of the file, or if it has whole lines after which the next wide newline is correctly
 * aligned.
 */
function isNarrow(latin1: string, from: number, to: number, newline: string): boolean {
  const text = latin1.slice(from, to);
  if (to === latin1.length) return text.includes('\n') || isUtf8Text(text);
  // The last byte before a zero belongs to a wide character in little-endian text.
  const lines = text.slice(
    0,
    text.lastIndexOf('\n', text.length - (newline[0] === '\n' ? 2 : 1)) + 1,
  );
  // In UTF-16 Gurmukhi and Gujarati (U+0A00 to U+0AFF), every second byte equals a newline.
  if (lines === '' || /^(?:[^\n]\n)+$/.test(lines)) return false;
  const next = latin1.indexOf(newline, from + lines.length);
  return ((next < 0 ? latin1.length : next) - from - lines.length) % newline.length === 0;
}

/**
 * Whether the bytes are valid UTF-8 with no control character but tab and CR. Wide text rarely
 * passes by chance.
 */
function isUtf8Text(latin1: string): boolean {
  return !/[^\P{Cc}\t\r]|\ufffd/u.test(utf8.decode(byteStringToBytes(latin1)));
}

function decodeWide(bytes: Uint8Array, { width, isLittleEndian }: WideStart): EncodedSegment {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  let text = '';
  for (let offset = 0; offset + width <= bytes.length; offset += width) {
    const unit = view[width === 2 ? 'getUint16' : 'getUint32'](offset, isLittleEndian);
    text += String.fromCodePoint(unit > 0x10ffff ? 0xfffd : unit);
  }
  return { text: textToByteString(text), wideEncoding: width === 2 ? 'UTF-16' : 'UTF-32' };
}
