// The themed console writer, a port of the PowerShell module Krayola. Start at api/writer.ts. The
// folders are layers, from low to high: common, terminal, theme, api, markup, writers, report. Only
// report/ may import the tree or mirror package.
export type { Writer } from './api/writer.ts';
export { colours, type Colour } from './common/colours.ts';
export {
  getDefaultColours,
  getEnvironmentVariable,
  isLightTerminal,
  type Environment,
} from './common/environment.ts';
export { WriterError } from './common/errors.ts';
export { line, pair, type Line, type Pair } from './common/pairs.ts';
export { displayWidth, escapeControls, spacesFor, truncate } from './common/text.ts';
export { toSpans, type Span } from './terminal/sgr.ts';
export type { Sink } from './terminal/sink.ts';
export { darkTheme, lightTheme } from './theme/built-in.ts';
export { maxThemeFileBytes, parseThemeFile } from './theme/parse-file.ts';
export { parseTheme } from './theme/parse.ts';
export { getTheme, requireTheme, themes } from './theme/registry.ts';
export type { Theme, ThemeInput } from './theme/theme.ts';
export { createKrayon, type Krayon, type KrayonOptions } from './writers/krayon.ts';
export { createScribbler, type Scribbler, type ScribblerOptions } from './writers/scribbler.ts';
export { showColours } from './writers/show-colours.ts';
