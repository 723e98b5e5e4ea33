import { compileIgnoreRules } from '../../src/gitignore/compile.ts';

/** Tests a path against gitignore lines. A trailing slash marks a directory. */
export const isExcluded = (lines, path, options) =>
  compileIgnoreRules([lines].flat(), options)(path.replace(/\/$/, ''), path.endsWith('/'));
