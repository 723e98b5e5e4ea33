export type { Colour, ColourName, Role } from './colours.ts';
export {
  getDefaultColours,
  getEnvironmentVariable,
  isLightTerminal,
  type DefaultColours,
  type Environment,
} from './environment.ts';
export { WriterError, type WriterErrorCode } from './errors.ts';
export { createKrayon, type Krayon, type KrayonOptions } from './krayon.ts';
export type { Markup } from './markup/delimiters.ts';
export { line, pair, type Line, type Pair, type Pairs, type Printable } from './pairs.ts';
export { createScribbler, type Scribbler, type ScribblerOptions } from './scribbler.ts';
export { showColours } from './show-colours.ts';
export type { Sink } from './sink.ts';
export { parseThemeFile } from './theme/file.ts';
export { parseTheme } from './theme/parse.ts';
export { getTheme, themes, type GetThemeOptions } from './theme/registry.ts';
export type { Theme, ThemeColours, ThemeInput } from './theme/theme.ts';
export type { Writer } from './writer.ts';

// For the reports, the command and the test kit; not published.
export { colours, type Style } from './colours.ts';
export { isObject } from './errors.ts';
export { option, readOptions } from './options.ts';
export { checkPairs, isIterable } from './pairs.ts';
export { sgrCodes, toSpans, type Span } from './sgr.ts';
export { blank, displayWidth, truncate, visible } from './text.ts';
export { darkTheme, lightTheme } from './theme/built-in.ts';
export { maxThemeFileBytes } from './theme/file.ts';
export { requireTheme } from './theme/registry.ts';
