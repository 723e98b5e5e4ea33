import { asBytes, textOfBytes } from './bytes.ts';
import { splitLines } from './ignore-rules.ts';

export interface IgnoreFile {
  /** As bytes, for `compileIgnoreRules`. */
  readonly lines: string[];
  /** Where git would not read the file as its author meant it: what is wrong, and what to do. */
  readonly oddity: string | undefined;
}

const BYTE_ORDER_MARK = asBytes('\ufeff');
const utf8 = new TextDecoder();

/** Reads the lines of a pattern file, however it was saved. */
export function readIgnoreFile(bytes: Uint8Array): IgnoreFile {
  const wide = decodeWide(bytes);
  const whole = wide ? asBytes(wide.text) : textOfBytes(bytes);
  const text = whole.slice(whole.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK.length : 0);
  // A return within a line can be part of a name, as in macOS's "Icon\r".
  const endsLinesWithReturn = !text.includes('\n') && /(?<!\[)\r[^\r]/.test(text);
  const lines = endsLinesWithReturn ? text.split('\r') : splitLines(text);

  const obeyed = (how: string) => `it is saved ${how}, so git cannot read it; it was obeyed`;
  let fault: string | undefined;
  if (wide) fault = obeyed(`as ${wide.encoding}`);
  else if (endsLinesWithReturn) fault = obeyed('with a bare return after each line');
  else fault = describeLegacyLine(bytes);
  return { lines, oddity: fault && `${fault}. Save it as UTF-8, with LF or CRLF` };
}

/** UTF-16 and UTF-32 show in a byte-order mark, or in the zeros around a first character. */
function decodeWide(bytes: Uint8Array): { encoding: string; text: string } | undefined {
  const [first, second, third, fourth] = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || first === 0;
  if (!isLittle && !isBig) return undefined;
  const width = (isLittle ? third === 0 && fourth === 0 : second === 0) ? 4 : 2;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  let text = '';
  for (let at = 0; at + width <= bytes.length; at += width) {
    const unit = width === 2 ? view.getUint16(at, isLittle) : view.getUint32(at, isLittle);
    text += String.fromCodePoint(unit > 0x10ffff ? 0xfffd : unit);
  }
  return { encoding: `UTF-${width * 8}`, text };
}

function describeLegacyLine(bytes: Uint8Array): string | undefined {
  const lines = utf8.decode(bytes).split('\n');
  const index = lines.findIndex((line) => !line.startsWith('#') && line.includes('\ufffd'));
  if (index < 0) return undefined;
  return `line ${index + 1} is not UTF-8, so it matches only names in its own encoding`;
}
