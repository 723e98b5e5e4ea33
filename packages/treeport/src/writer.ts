// The entry point `treeport/writer`: themed console output, and header and summary hooks for
// traverse and mirror.
export { createHeader, createSummary, rules } from '@treeport/writer/report';
export type { HeaderOptions, SummaryOptions } from '@treeport/writer/report';
export {
  createKrayon,
  createScribbler,
  getDefaultColours,
  getEnvironmentVariable,
  getTheme,
  isLightTerminal,
  line,
  pair,
  parseTheme,
  parseThemeFile,
  showColours,
  themes,
} from '@treeport/writer';
export type {
  Colour,
  Environment,
  Krayon,
  KrayonOptions,
  Line,
  Pair,
  Scribbler,
  ScribblerOptions,
  Sink,
  Theme,
  ThemeInput,
  Writer,
  WriterError,
} from '@treeport/writer';
