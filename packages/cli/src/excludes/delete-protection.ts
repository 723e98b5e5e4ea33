// What `--delete` spares although no pattern excludes it, since the user may have meant to keep it.
import { baseName } from '@treeport/fs';
import {
  compileIgnoreRules,
  ignoreLinesForRsync,
  withoutDirectoryExceptions,
} from '@treeport/glob';
import type { MirrorHooks } from '@treeport/mirror';
import type { ExcludeFile } from './exclude-file.ts';
import { withIncludes } from './includes.ts';

/** Undefined where nothing is in doubt. */
export function sparing(
  exclude: readonly string[],
  files: readonly ExcludeFile[],
  include: readonly string[],
): MirrorHooks['reasonToSpare'] {
  const readings = files.flatMap(({ path, isRsync, rules, filterPatterns }) => {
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
    ].filter((reading) => reading.rules.length > 0);
  });
  const compiled = readings.map(({ rules, reason }) => ({
    rules: compileIgnoreRules(withIncludes(ignoreLinesForRsync(rules), include)),
    reason,
  }));
  const narrower = withoutDirectoryExceptions(exclude);
  const withoutDescent =
    narrower.length < exclude.length ? compileIgnoreRules(narrower) : undefined;
  if (compiled.length === 0 && !withoutDescent) return undefined;

  return (relativePath, isDirectory) => {
    for (const [path, isParent] of withParents(relativePath)) {
      const asDirectory = isParent || isDirectory;
      if (baseName(path) === '.git' && withoutDescent?.(path, asDirectory))
        return "it is part of a .git, and '*/' does not count as including that";
      const reason = compiled.find(({ rules }) => rules(path, asDirectory))?.reason;
      if (reason) return reason;
    }
    return undefined;
  };
}

function withParents(path: string): [path: string, isParent: boolean][] {
  const names = path.split('/');
  return names.map((_, at) => [names.slice(0, at + 1).join('/'), at < names.length - 1]);
}
