// Splits the bytes of an ignore file into lines. It accepts encodings and line endings that git
// does not, with a warning, because a rule that is silently dropped could expose or delete a file.
import { byteStringToBytes, textToByteString } from './byte-string.ts';
import { splitLines } from './compile.ts';
import { splitByEncoding } from './encodings.ts';

/** The result of reading an ignore file. */
interface IgnoreFileContent {
  /** Byte strings, for `compileIgnoreRules` with `isBytes`. */
  readonly lines: string[];
  /** Set if git would misread the file, or if a rule is not UTF-8. States the cause and the fix. */
  readonly warning: string | undefined;
}

const BYTE_ORDER_MARK = textToByteString('\ufeff');
const utf8 = new TextDecoder();

/** Returns the lines of an ignore file in any encoding, with LF, CRLF or bare CR line endings. */
export function readIgnoreFile(bytes: Uint8Array): IgnoreFileContent {
  const segments = splitByEncoding(bytes);
  // A change of encoding starts a new line. So does a byte-order mark left by concatenating files.
  const text = segments
    .flatMap((segment) => segment.text.split(BYTE_ORDER_MARK))
    .reduce((all, part) => (all === '' || all.endsWith('\n') ? all + part : `${all}\n${part}`), '');
  // CR ends lines only in a file without LF, since it can be part of a name: macOS has `Icon\r`,
  // which is also written `Icon[\r]`.
  const usesBareCr = !text.includes('\n') && /(?<!\[)\r[^\r]/.test(text);
  // Git reads a line up to its first NUL.
  const lines = (usesBareCr ? text.split('\r') : splitLines(text)).map(
    (line) => line.split('\0')[0]!,
  );

  const savedAs = (how: string) => `it is saved ${how}, so git cannot read it; it was obeyed`;
  const wideEncoding = segments.find((segment) => segment.wideEncoding)?.wideEncoding;
  let problem: string | undefined;
  if (wideEncoding && segments.length > 1)
    problem = `part of it is ${wideEncoding}, which git cannot read; it was obeyed`;
  else if (wideEncoding) problem = savedAs(`as ${wideEncoding}`);
  else if (usesBareCr) problem = savedAs('with a bare CR after each line');
  else problem = describeNonUtf8Line(lines);
  return { lines, warning: problem && `${problem}. Save it as UTF-8, with LF or CRLF` };
}

function describeNonUtf8Line(lines: readonly string[]): string | undefined {
  const isNonUtf8 = (line: string) =>
    /[^ -~]/.test(line) && utf8.decode(byteStringToBytes(line)).includes('\ufffd');
  const index = lines.findIndex((line) => !line.startsWith('#') && isNonUtf8(line));
  if (index < 0) return undefined;
  return `line ${index + 1} is not UTF-8, so it matches only names in its own encoding`;
}
