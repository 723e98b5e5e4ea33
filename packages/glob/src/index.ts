// Path patterns in three dialects (glob, gitignore and rsync), and the pattern lint. All dialects
// share one matcher that cannot backtrack catastrophically: start at matcher/regex.ts.
export { byteStringToBytes } from './gitignore/byte-string.ts';
export {
  compileIgnoreRules,
  ignoreLinesOf,
  matchesEveryDirectory,
  trimIgnoreLine,
  withoutDirectoryExceptions,
  type IgnoreRules,
} from './gitignore/compile.ts';
export { readIgnoreFile } from './gitignore/read-file.ts';
export { compileGlob, type CompiledGlob, type MatchSubject } from './glob/compile.ts';
export { expandBraces } from './glob/tokenize.ts';
export type { PatternDiagnostic, PatternSuggestion } from './lint/diagnostic.ts';
export {
  lintGlob,
  lintIgnoreLine,
  lintRootPattern,
  withLiteralBrackets,
} from './lint/lint-pattern.ts';
export type { PatternRoot } from './lint/path-lint.ts';
export { lintSyntax } from './lint/syntax-lint.ts';
export { PatternError } from './matcher/limits.ts';
export {
  ignoreLinesForRsync,
  parseRsyncRules,
  rebaseIgnoreLines,
  type RsyncRule,
} from './rsync/translate.ts';
