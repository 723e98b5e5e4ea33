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
export { compilePattern, type Named, type Pattern } from './pattern.ts';
export { escapePattern, expandBraces, respell, type Dialect } from './respell.ts';
export {
  ignoreLinesBelow,
  ignoreLinesForRsync,
  parseRsyncRules,
  type RsyncRule,
} from './rsync-rules.ts';
