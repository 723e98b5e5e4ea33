export { colours, type Colour } from './colours.ts';
export {
  getDefaultColours,
  getEnvironmentVariable,
  isLightTerminal,
  type Environment,
} from './environment.ts';
export { WriterError } from './errors.ts';
export { createKrayon, type Krayon, type KrayonOptions } from './krayon.ts';
export { line, pair, type Line, type Pair } from './pairs.ts';
export { createScribbler, type Scribbler, type ScribblerOptions } from './scribbler.ts';
export { toSpans, type Span } from './sgr.ts';
export { showColours } from './show-colours.ts';
export type { Sink } from './sink.ts';
export { displayWidth, escapeControls, spacesFor, truncate } from './text.ts';
export { darkTheme, lightTheme } from './theme/built-in.ts';
export { maxThemeFileBytes, parseThemeFile } from './theme/file.ts';
export { parseTheme } from './theme/parse.ts';
export { getTheme, requireTheme, themes } from './theme/registry.ts';
export type { Theme, ThemeInput } from './theme/theme.ts';
export type { Writer } from './writer.ts';
