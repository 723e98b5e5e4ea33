// Renders coloured terminal output as an SVG image.
import { displayWidth, type Colour, type Span } from '@treeport/writer';

/** The size of one character cell, in pixels. */
const CELL = { width: 8.4, height: 20, baseline: 15 };
const PADDING = 20;
const FONT = "ui-monospace, SFMono-Regular, Menlo, Consolas, 'DejaVu Sans Mono', monospace";
const BACKGROUND = '#16191f';
const FOREGROUND = '#dde2ea';
const PALETTE: Partial<Record<Colour, string>> = {
  darkGreen: '#6fcf7f',
  darkYellow: '#e5c05b',
  darkRed: '#f27970',
  red: '#ff8f87',
  darkCyan: '#5cc3d6',
  darkGray: '#7f8896',
};

const [halfWidth, halfHeight] = [CELL.width / 2, CELL.height / 2];

/**
 * SVG paths for the box-drawing characters, starting at the cell's centre. In most fonts the glyphs
 * would leave gaps between rows.
 */
const STROKES: Record<string, string> = {
  '│': `m0 ${-halfHeight}v${CELL.height}`,
  '├': `m0 ${-halfHeight}v${CELL.height}m0 ${-halfHeight}h${halfWidth}`,
  '└': `m0 ${-halfHeight}v${halfHeight}h${halfWidth}`,
  '─': `m${-halfWidth} 0h${CELL.width}`,
};

/**
 * Matches a newline, a box-drawing character, a run of spaces, or words joined by single spaces.
 */
const TOKENS = /\n|[│├└─]| +|[^ \n│├└─]+(?: [^ \n│├└─]+)*/g;

const escapeXml = (text: string) => text.replace(/[&<>]/g, (found) => `&#${found.charCodeAt(0)};`);
const pixels = (length: number) => Number(length.toFixed(1));

/** Returns the SVG. Each run of text has a fixed position and width, so any font lines up. */
export function terminalSvg(title: string, columns: number, spans: readonly Span[]): string {
  const texts: string[] = [];
  let guides = '';
  let [row, column] = [0, 0];
  for (const { text, fore, styles } of spans) {
    const fill = (fore && PALETTE[fore]) ?? FOREGROUND;
    const style = `fill="${fill}"${styles?.includes('bold') ? ' font-weight="bold"' : ''}`;
    for (const [token] of text.matchAll(TOKENS)) {
      const [x, y] = [PADDING + column * CELL.width, PADDING + row * CELL.height];
      const cells = displayWidth(token);
      if (token in STROKES)
        guides += `M${pixels(x + halfWidth)} ${y + halfHeight}${STROKES[token]}`;
      else if (token.trim() !== '') {
        const position = `x="${pixels(x)}" y="${y + CELL.baseline}"`;
        const length = `textLength="${pixels(cells * CELL.width)}"`;
        texts.push(`<text ${position} ${length} ${style}>${escapeXml(token)}</text>`);
      }
      [row, column] = token === '\n' ? [row + 1, 0] : [row, column + cells];
    }
  }
  const width = pixels(columns * CELL.width + 2 * PADDING);
  const height = (row + 1) * CELL.height + 2 * PADDING;
  const size = `width="${width}" height="${height}"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} viewBox="0 0 ${width} ${height}" role="img">`,
    `<title>${escapeXml(title)}</title>`,
    `<rect ${size} rx="8" fill="${BACKGROUND}"/>`,
    `<path d="${guides}" fill="none" stroke="${PALETTE.darkGray}"/>`,
    `<g font-family="${FONT}" font-size="14">`,
    ...texts,
    '</g>',
    '</svg>\n',
  ].join('\n');
}
