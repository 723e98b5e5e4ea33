import { bytesOfText, textToByteString } from './byte-string.ts';
import { splitLines } from './compile.ts';
import { splitByEncoding } from './encodings.ts';

export interface IgnoreFileContent {
  /** As bytes, for `compileIgnoreRules`. */
  readonly lines: string[];
  /** Where git would not read the file as its author meant it: what is wrong, and what to do. */
  readonly warning: string | undefined;
}

const BYTE_ORDER_MARK = textToByteString('\ufeff');
const utf8 = new TextDecoder();

/** Reads the lines of a pattern file, however it was saved. */
export function readIgnoreFile(bytes: Uint8Array): IgnoreFileContent {
  const runs = splitByEncoding(bytes);
  // A change of encoding begins a line. So does a byte-order mark, where files were concatenated.
  const text = runs
    .flatMap((run) => run.text.split(BYTE_ORDER_MARK))
    .reduce((all, part) => (all === '' || all.endsWith('\n') ? all + part : `${all}\n${part}`), '');
  // A return within a line can be part of a name, as in macOS's "Icon\r".
  const endsLinesWithReturn = !text.includes('\n') && /(?<!\[)\r[^\r]/.test(text);
  // Git reads a line up to its first NUL.
  const lines = (endsLinesWithReturn ? text.split('\r') : splitLines(text)).map(
    (line) => line.split('\0')[0]!,
  );

  const obeyed = (how: string) => `it is saved ${how}, so git cannot read it; it was obeyed`;
  const wide = runs.find(({ wideEncoding }) => wideEncoding)?.wideEncoding;
  let fault: string | undefined;
  if (wide && runs.length > 1)
    fault = `part of it is ${wide}, which git cannot read; it was obeyed`;
  else if (wide) fault = obeyed(`as ${wide}`);
  else if (endsLinesWithReturn) fault = obeyed('with a bare return after each line');
  else fault = describeLegacyLine(lines);
  return { lines, warning: fault && `${fault}. Save it as UTF-8, with LF or CRLF` };
}

function describeLegacyLine(lines: readonly string[]): string | undefined {
  const isLegacy = (line: string) =>
    /[^ -~]/.test(line) && utf8.decode(bytesOfText(line)).includes('\ufffd');
  const index = lines.findIndex((line) => !line.startsWith('#') && isLegacy(line));
  if (index < 0) return undefined;
  return `line ${index + 1} is not UTF-8, so it matches only names in its own encoding`;
}
