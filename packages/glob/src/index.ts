export { bytesOfText } from './gitignore/byte-string.ts';
export {
  compileIgnoreRules,
  ignoreLinesOf,
  matchesEveryDirectory,
  trimLine,
  withoutDirectoryExceptions,
  type IgnoreRules,
} from './gitignore/compile.ts';
export { readIgnoreFile } from './gitignore/read-file.ts';
export { compilePattern, type CompiledGlob, type MatchSubject } from './glob/compile.ts';
export type { PatternDiagnostic, PatternSuggestion } from './lint/diagnostic.ts';
export {
  lintGlob,
  lintIgnoreLine,
  lintRootPattern,
  lintSyntax,
  withLiteralBrackets,
} from './lint/lint-pattern.ts';
export type { PatternRoot } from './lint/path-lint.ts';
export { expandBraces } from './lint/syntax-lint.ts';
export { PatternError } from './matcher/limits.ts';
export {
  ignoreLinesBelow,
  ignoreLinesForRsync,
  parseRsyncRules,
  type RsyncRule,
} from './rsync/translate.ts';
