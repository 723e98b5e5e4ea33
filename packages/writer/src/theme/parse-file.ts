// Decodes a JSON theme file, with errors that give the line or a remedy where known.
import { quote, WriterError } from '../common/errors.ts';
import { parseTheme } from './parse.ts';
import type { Theme } from './theme.ts';

/** The size limit for a theme file. */
export const maxThemeFileBytes = 1024 * 1024;

const invalidFile = (problem: string) =>
  new WriterError('INVALID_THEME_FILE', `The theme file ${problem}`);

/**
 * Detects the encoding by a byte-order mark, or by the zero bytes of the first character, which is
 * ASCII.
 */
function encodingOf([first, second, third, fourth]: Uint8Array): string {
  const littleEndian = second === 0 || (first === 0xff && second === 0xfe);
  if ((first === 0 && second === 0) || (littleEndian && third === 0 && fourth === 0)) {
    throw invalidFile('is UTF-32, or not text. Save it as UTF-8.');
  }
  if (littleEndian) return 'UTF-16LE';
  return first === 0 || (first === 0xfe && second === 0xff) ? 'UTF-16BE' : 'UTF-8';
}

/** Returns the 1-based line number at an index. */
const lineAt = (text: string, index: number) => text.slice(0, index).split(/\r\n?|\n/).length;

function decode(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    // A legacy code page cannot be detected, and a wrong guess would garble the theme's symbols.
    const lossy = new TextDecoder(encoding).decode(bytes);
    const line = lineAt(lossy, lossy.indexOf('\ufffd'));
    throw invalidFile(
      `is not valid ${encoding} on line ${line}: it is damaged, or in a code page such as ` +
        'Windows-1252. Save it as UTF-8.',
    );
  }
}

function parseJson(text: string): unknown {
  if (text.trim() === '') throw invalidFile('is empty.');
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as SyntaxError;
    const position = /at position (\d+)/.exec(message)?.[1];
    const where = position === undefined ? '' : ` on line ${lineAt(text, Number(position))}`;
    throw invalidFile(`is not valid JSON${where}: ${message}.`);
  }
}

/**
 * Parses a theme from the bytes of a JSON file: UTF-8 or UTF-16, with or without a byte-order mark,
 * and 1 MB at most.
 *
 * @throws `INVALID_THEME_FILE` if the file is too large, empty, in another encoding or not JSON,
 * and `INVALID_THEME` if the JSON is not a valid theme.
 * @example
 * const theme = parseThemeFile(await fs.readFile('theme.json'));
 */
export function parseThemeFile(bytes: Uint8Array | ArrayBuffer): Theme {
  if (typeof bytes?.byteLength !== 'number') {
    throw invalidFile(`must be given as its bytes, not as ${quote(bytes)}.`);
  }
  if (bytes.byteLength > maxThemeFileBytes) throw invalidFile('is larger than 1 MB.');
  return parseTheme(parseJson(decode(new Uint8Array(bytes))));
}
