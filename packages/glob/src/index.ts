export { bytesOfText } from './bytes.ts';
export { readIgnoreFile } from './ignore-file.ts';
export {
  compileIgnoreRules,
  ignoreLinesOf,
  matchesEveryDirectory,
  trimLine,
  withoutDirectoryExceptions,
  type IgnoreRules,
} from './ignore-rules.ts';
export { PatternError } from './limits.ts';
export type { PatternDiagnostic, PatternSuggestion } from './lint/doubt.ts';
export {
  lintGlob,
  lintIgnoreLine,
  lintRootPattern,
  lintSyntax,
  withLiteralBrackets,
} from './lint/lint-pattern.ts';
export type { PatternRoot } from './lint/misplaced.ts';
export { expandBraces } from './lint/respell.ts';
export { compilePattern, type Named, type Pattern } from './pattern.ts';
export {
  ignoreLinesBelow,
  ignoreLinesForRsync,
  parseRsyncRules,
  type RsyncRule,
} from './rsync-rules.ts';
