import * as kleur from 'kleur/colors';
import { colours, styles, type Colour, type Style } from '../common/colours.ts';

/** How text looks. A colour that is left out is the terminal's own. */
export interface TextStyle {
  fore?: Colour;
  back?: Colour;
  styles?: readonly Style[];
}

/** A stretch of text in one ink. */
export interface Span extends TextStyle {
  text: string;
}

/** The parameters of the terminal's Select Graphic Rendition sequence. */
export interface SgrCodes {
  colours: Record<Colour, { fore: number; back: number }>;
  styles: Record<Style, number>;
}

type Styler = (text: string) => string;

const introducer = '\x1b[';
const close = `${introducer}0m`;

/**
 * kleur styles only while its global switch is on, and each writer decides about colour for itself.
 * So its codes are read once, with the switch put back before any other code can run.
 */
function codeOf(styler: Styler): number {
  const { enabled } = kleur.$;
  kleur.$.enabled = true;
  const styled = styler('');
  kleur.$.enabled = enabled;
  return parseInt(styled.slice(introducer.length), 10);
}

function readCodes(): SgrCodes {
  const dark = (fore: Styler, back: Styler) => ({ fore: codeOf(fore), back: codeOf(back) });
  // kleur lacks the bright colours, gray apart. Each is 60 above its dark one.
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

let codes: SgrCodes | undefined;

/** The code of each colour and style. */
export const sgrCodes = (): SgrCodes => (codes ??= readCodes());

/** Each line opens and closes its own ink, so none outlives a write or runs past a line's end. */
export function renderSpan({ text, fore, back, styles = [] }: Span): string {
  const table = sgrCodes();
  const wanted = styles.map((style) => table.styles[style]);
  if (fore) wanted.push(table.colours[fore].fore);
  if (back) wanted.push(table.colours[back].back);
  if (wanted.length === 0) return text;
  const open = wanted.map((code) => `${introducer}${code}m`).join('');
  return text.replace(/[^\n]+/g, (line) => open + line + close);
}

function inkOf(active: readonly number[]): TextStyle {
  const table = sgrCodes();
  const fore = colours.find((colour) => active.includes(table.colours[colour].fore));
  const back = colours.find((colour) => active.includes(table.colours[colour].back));
  const set = styles.filter((style) => active.includes(table.styles[style]));
  return { ...(fore && { fore }), ...(back && { back }), ...(set.length > 0 && { styles: set }) };
}

/** Reads a writer's output back into spans, joining neighbours that look alike. */
export function toSpans(output: string): Span[] {
  const spans: Span[] = [];
  let active: number[] = [];
  let lastLook: string | undefined;
  // Split on a capture, the text stands at the even places and the codes at the odd ones.
  // eslint-disable-next-line no-control-regex
  for (const [place, part] of output.split(/\x1b\[(\d+)m/).entries()) {
    if (place % 2 === 1) {
      active = part === '0' ? [] : [...active, Number(part)];
    } else if (part !== '') {
      const look = active.toSorted().join();
      if (look === lastLook) spans.at(-1)!.text += part;
      else spans.push({ text: part, ...inkOf(active) });
      lastLook = look;
    }
  }
  return spans;
}
