// Escapes, measures and truncates text for a terminal. The writers pass all text through these
// escapes, so an untrusted file name cannot inject an escape sequence.
import stringWidth from 'string-width';

// The C0, DEL and C1 controls; lone surrogates; line and paragraph separators; and the
// bidirectional embeddings, overrides and isolates, which can disguise one file name as another.
const UNSAFE_CHARACTER = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/gu;

const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

function escapeCharacter(character: string): string {
  const code = character.charCodeAt(0);
  // U+DC80 to U+DCFF are surrogate escapes: the raw bytes of a file name that is not UTF-8.
  const isByte = code < 0x80 || (code >= 0xdc80 && code <= 0xdcff);
  const digits = code.toString(16).padStart(4, '0');
  return SHORT_ESCAPES[character] ?? (isByte ? `\\x${digits.slice(2)}` : `\\u${digits}`);
}

/**
 * Escapes every character that a terminal would interpret or garble. The result is a single line.
 */
export const escapeControls = (text: string): string =>
  text.replace(UNSAFE_CHARACTER, escapeCharacter);

/** Like `escapeControls`, but leaves newlines and tabs as they are. */
export const escapeControlsKeepingLayout = (text: string): string =>
  text.replace(UNSAFE_CHARACTER, (character) =>
    character === '\n' || character === '\t' ? character : escapeCharacter(character),
  );

/** Returns the width of the escaped text in terminal columns. Wide characters take two. */
export const displayWidth = (text: string): number => stringWidth(escapeControls(text));

/** Returns spaces of the same display width as `text`. */
export const spacesFor = (text: string): string => ' '.repeat(displayWidth(text));

let graphemeSegmenter: Intl.Segmenter | undefined;

/**
 * Escapes `text` and fits it into `width` columns. If it is cut, between graphemes, adds
 * `ellipsis`.
 */
export function truncate(text: string, width: number, ellipsis = '…'): string {
  const escaped = escapeControls(text);
  if (stringWidth(escaped) <= width) return escaped;
  let columnsLeft = width - stringWidth(ellipsis);
  if (columnsLeft < 0) return '';
  let kept = '';
  for (const { segment } of (graphemeSegmenter ??= new Intl.Segmenter()).segment(escaped)) {
    columnsLeft -= stringWidth(segment);
    if (columnsLeft < 0) break;
    kept += segment;
  }
  return kept + ellipsis;
}
