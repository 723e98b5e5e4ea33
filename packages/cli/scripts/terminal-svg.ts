import { displayWidth, type Colour, type Span } from '@treeport/writer';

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

const [across, down] = [CELL.width / 2, CELL.height / 2];

/** From a cell's centre. As glyphs they would leave gaps between the rows, in most fonts. */
const STROKES: Record<string, string> = {
  '│': `m0 ${-down}v${CELL.height}`,
  '├': `m0 ${-down}v${CELL.height}m0 ${-down}h${across}`,
  '└': `m0 ${-down}v${down}h${across}`,
  '─': `m${-across} 0h${CELL.width}`,
};

/** A line ending, a box-drawing character, blanks, or words with single blanks between them. */
const PIECES = /\n|[│├└─]| +|[^ \n│├└─]+(?: [^ \n│├└─]+)*/g;

const escapeXml = (text: string) => text.replace(/[&<>]/g, (found) => `&#${found.charCodeAt(0)};`);
const pixels = (length: number) => Number(length.toFixed(1));

/** Draws spans as a terminal would. Each piece is pinned to its cells, whatever the viewer's font. */
export function terminalSvg(title: string, columns: number, spans: readonly Span[]): string {
  const texts: string[] = [];
  let guides = '';
  let [row, column] = [0, 0];
  for (const { text, fore, styles } of spans) {
    const fill = (fore && PALETTE[fore]) ?? FOREGROUND;
    const look = `fill="${fill}"${styles?.includes('bold') ? ' font-weight="bold"' : ''}`;
    for (const [piece] of text.matchAll(PIECES)) {
      const [x, y] = [PADDING + column * CELL.width, PADDING + row * CELL.height];
      const cells = displayWidth(piece);
      if (piece in STROKES) guides += `M${pixels(x + across)} ${y + down}${STROKES[piece]}`;
      else if (piece.trim() !== '') {
        const place = `x="${pixels(x)}" y="${y + CELL.baseline}"`;
        const length = `textLength="${pixels(cells * CELL.width)}"`;
        texts.push(`<text ${place} ${length} ${look}>${escapeXml(piece)}</text>`);
      }
      [row, column] = piece === '\n' ? [row + 1, 0] : [row, column + cells];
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
