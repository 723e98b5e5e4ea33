// Protects entries from `--delete` that no pattern excludes, but that the user probably meant to
// keep. The mirror reports each with a `SPARED` warning.
import { baseName } from '@treeport/fs';
import {
  compileIgnoreRules,
  ignoreLinesForRsync,
  withoutDirectoryExceptions,
} from '@treeport/glob';
import type { MirrorHooks } from '@treeport/mirror';
import type { ExcludeFile } from './exclude-file.ts';
import { withIncludes } from './includes.ts';

/**
 * Returns the mirror hook that explains why an entry must not be deleted, or undefined if no entry
 * can need protection. An entry is protected if it or an ancestor:
 * - would be excluded if a .gitignore-style file were read as rsync rules;
 * - is named by a `--filter` rule, such as `P uploads`, in a pattern file;
 * - is a `.git` that is only reached because an include matches every directory.
 */
export function createDeleteProtection(
  exclude: readonly string[],
  files: readonly ExcludeFile[],
  include: readonly string[],
): MirrorHooks['reasonToProtect'] {
  const interpretations = files.flatMap(({ path, isRsync, rules, filterPatterns }) => {
    const filterRules = filterPatterns.map((pattern) => ({ excludes: true, pattern }));
    return [
      {
        rules: isRsync ? [] : rules,
        reason: `rsync would read '${path}' as excluding it. For rsync's rules, start the lines with '- '`,
      },
      {
        rules: filterRules,
        reason: `a --filter rule in '${path}' names it. To exclude it, start the line with '- '`,
      },
    ].filter((each) => each.rules.length > 0);
  });
  const compiled = interpretations.map(({ rules, reason }) => ({
    rules: compileIgnoreRules(withIncludes(ignoreLinesForRsync(rules), include)),
    reason,
  }));
  const linesWithoutDescent = withoutDirectoryExceptions(exclude);
  const isExcludedWithoutDescent =
    linesWithoutDescent.length < exclude.length
      ? compileIgnoreRules(linesWithoutDescent)
      : undefined;
  if (compiled.length === 0 && !isExcludedWithoutDescent) return undefined;

  return (relativePath, isDirectory) => {
    for (const [path, isAncestor] of ancestorsAndSelf(relativePath)) {
      const asDirectory = isAncestor || isDirectory;
      if (baseName(path) === '.git' && isExcludedWithoutDescent?.(path, asDirectory))
        return "it is part of a .git, and '*/' does not count as including that";
      const reason = compiled.find(({ rules }) => rules(path, asDirectory))?.reason;
      if (reason) return reason;
    }
    return undefined;
  };
}

/** For `a/b`, returns `['a', true]` and `['a/b', false]`. */
function ancestorsAndSelf(path: string): [path: string, isAncestor: boolean][] {
  const components = path.split('/');
  return components.map((_, index) => [
    components.slice(0, index + 1).join('/'),
    index < components.length - 1,
  ]);
}
