// Converts between styled spans and ANSI SGR (Select Graphic Rendition) escape sequences.
//
// The writers work with spans throughout. This folder turns them into a string and sends it to a
// sink, so it is the only source of escape sequences. It keeps no style state: every style that it
// starts is reset at the end of its span.
import * as kleur from 'kleur/colors';
import { colours, styles, type Colour, type Style } from '../common/colours.ts';

/** The colours and attributes of text. A colour that is left out is the terminal's own. */
export interface TextStyle {
  /** The foreground. */
  fore?: Colour;
  /** The background. */
  back?: Colour;
  /** Attributes such as `bold`. Left out or empty if there are none. */
  styles?: readonly Style[];
}

/** A run of text in one style. */
export interface Span extends TextStyle {
  /** The text, without escape sequences. */
  text: string;
}

/** The SGR parameter for each colour and style. */
interface SgrCodes {
  colours: Record<Colour, { fore: number; back: number }>;
  styles: Record<Style, number>;
}

type Styler = (text: string) => string;

/** The Control Sequence Introducer. */
const CSI = '\x1b[';
const RESET = `${CSI}0m`;

/**
 * Extracts the SGR code that a kleur function emits. kleur has one global `enabled` flag, but each
 * writer decides about colour for itself. So the flag is set only here, and restored before other
 * code can run.
 */
function codeOf(styler: Styler): number {
  const { enabled } = kleur.$;
  kleur.$.enabled = true;
  const styled = styler('');
  kleur.$.enabled = enabled;
  return parseInt(styled.slice(CSI.length), 10);
}

function readCodes(): SgrCodes {
  const dark = (fore: Styler, back: Styler) => ({ fore: codeOf(fore), back: codeOf(back) });
  // kleur has no bright colours except gray. A bright colour's code is that of the dark one plus
  // 60.
  const bright = (fore: Styler, back: Styler) => ({
    fore: codeOf(fore) + 60,
    back: codeOf(back) + 60,
  });
  return {
    colours: {
      black: dark(kleur.black, kleur.bgBlack),
      darkBlue: dark(kleur.blue, kleur.bgBlue),
      darkGreen: dark(kleur.green, kleur.bgGreen),
      darkCyan: dark(kleur.cyan, kleur.bgCyan),
      darkRed: dark(kleur.red, kleur.bgRed),
      darkMagenta: dark(kleur.magenta, kleur.bgMagenta),
      darkYellow: dark(kleur.yellow, kleur.bgYellow),
      gray: dark(kleur.white, kleur.bgWhite),
      darkGray: { ...bright(kleur.black, kleur.bgBlack), fore: codeOf(kleur.gray) },
      blue: bright(kleur.blue, kleur.bgBlue),
      green: bright(kleur.green, kleur.bgGreen),
      cyan: bright(kleur.cyan, kleur.bgCyan),
      red: bright(kleur.red, kleur.bgRed),
      magenta: bright(kleur.magenta, kleur.bgMagenta),
      yellow: bright(kleur.yellow, kleur.bgYellow),
      white: bright(kleur.white, kleur.bgWhite),
    },
    styles: {
      bold: codeOf(kleur.bold),
      italic: codeOf(kleur.italic),
      underline: codeOf(kleur.underline),
      strike: codeOf(kleur.strikethrough),
    },
  };
}

let cachedCodes: SgrCodes | undefined;

const sgrCodes = (): SgrCodes => (cachedCodes ??= readCodes());

/**
 * Wraps a span in escape sequences. Each line is reset, so no style leaks past a line or a write.
 */
export function renderSpan({ text, fore, back, styles = [] }: Span): string {
  const table = sgrCodes();
  const codes = styles.map((style) => table.styles[style]);
  if (fore) codes.push(table.colours[fore].fore);
  if (back) codes.push(table.colours[back].back);
  if (codes.length === 0) return text;
  const open = codes.map((code) => `${CSI}${code}m`).join('');
  return text.replace(/[^\n]+/g, (line) => open + line + RESET);
}

function styleOf(activeCodes: readonly number[]): TextStyle {
  const table = sgrCodes();
  const fore = colours.find((colour) => activeCodes.includes(table.colours[colour].fore));
  const back = colours.find((colour) => activeCodes.includes(table.colours[colour].back));
  const activeStyles = styles.filter((style) => activeCodes.includes(table.styles[style]));
  return {
    ...(fore && { fore }),
    ...(back && { back }),
    ...(activeStyles.length > 0 && { styles: activeStyles }),
  };
}

/** Parses a writer's output back into spans, and merges adjacent spans of the same style. */
export function toSpans(output: string): Span[] {
  const spans: Span[] = [];
  let activeCodes: number[] = [];
  let previousKey: string | undefined;
  // Splitting on a capture group puts text at the even indexes, and codes at the odd ones.
  // eslint-disable-next-line no-control-regex
  for (const [index, part] of output.split(/\x1b\[(\d+)m/).entries()) {
    if (index % 2 === 1) {
      activeCodes = part === '0' ? [] : [...activeCodes, Number(part)];
    } else if (part !== '') {
      const key = activeCodes.toSorted().join();
      if (key === previousKey) spans.at(-1)!.text += part;
      else spans.push({ text: part, ...styleOf(activeCodes) });
      previousKey = key;
    }
  }
  return spans;
}
