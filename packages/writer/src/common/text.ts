import stringWidth from 'string-width';

// C0, DEL and C1; lone surrogates; line and paragraph separators; and the bidirectional
// embeddings, overrides and isolates, which can make a name read as another.
const unsafe = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/gu;

const shortEscapes: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

function escape(character: string): string {
  const code = character.charCodeAt(0);
  // U+DC80 to U+DCFF stand for the bytes of a file name that is not UTF-8.
  const isByte = code < 0x80 || (code >= 0xdc80 && code <= 0xdcff);
  const digits = code.toString(16).padStart(4, '0');
  return shortEscapes[character] ?? (isByte ? `\\x${digits.slice(2)}` : `\\u${digits}`);
}

/** Spells out every character that a terminal would obey or garble, so the result is one line. */
export const escapeControls = (text: string): string => text.replace(unsafe, escape);

/** As `escapeControls`, but newlines and tabs keep their effect. */
export const escapeControlsKeepingLayout = (text: string): string =>
  text.replace(unsafe, (found) => (found === '\n' || found === '\t' ? found : escape(found)));

/** How many columns `text` takes once made visible. Wide characters take two. */
export const displayWidth = (text: string): number => stringWidth(escapeControls(text));

/** As many spaces as `text` is wide. */
export const spacesFor = (text: string): string => ' '.repeat(displayWidth(text));

let graphemes: Intl.Segmenter | undefined;

/** Makes `text` visible and cuts it to `width` columns, between characters, marking the cut. */
export function truncate(text: string, width: number, mark = '…'): string {
  const shown = escapeControls(text);
  if (stringWidth(shown) <= width) return shown;
  let room = width - stringWidth(mark);
  if (room < 0) return '';
  let kept = '';
  for (const { segment } of (graphemes ??= new Intl.Segmenter()).segment(shown)) {
    room -= stringWidth(segment);
    if (room < 0) break;
    kept += segment;
  }
  return kept + mark;
}
