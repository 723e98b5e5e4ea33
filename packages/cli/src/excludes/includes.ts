// Translates `--include` to negated .gitignore lines (`!pattern`), which follow the exclude lines.
import { compileIgnoreRules, matchesEveryDirectory, trimIgnoreLine } from '@treeport/glob';

/** A pattern made of wildcards that names nothing in particular, such as `*`, `**` or `*.*`. */
const CATCH_ALL = /^(?:\/?(?:\*+\/?)+|\*\.\*)$/;

/** Returns the `excluded` lines, followed by the exceptions for the `include` patterns. */
export function withIncludes(excluded: readonly string[], include: readonly string[]): string[] {
  let lines = [...excluded];
  // `--include '*/'` is the idiom for descending past `--exclude '*'`. It re-includes every
  // directory, so the specific excludes are repeated after it, for directories only.
  if (include.some(matchesEveryDirectory)) {
    const isCatchAll = (line: string) => CATCH_ALL.test(line.replace(/^!/, ''));
    lines = [
      ...lines,
      '!*/',
      ...lines.filter((line) => !isCatchAll(line)).flatMap(restrictToDirectories),
    ];
  }
  const named = include.filter((pattern) => !matchesEveryDirectory(pattern));
  for (const pattern of named) lines.push(...ancestorExceptions(pattern, lines));
  return [...lines, ...named.map((pattern) => `!${pattern}`)];
}

/** Adds a trailing slash, so that the line matches only directories. Drops comments and blanks. */
function restrictToDirectories(line: string): string[] {
  const pattern = trimIgnoreLine(line);
  return /^(?:#|!?$)/.test(pattern) ? [] : [pattern.replace(/\/?$/, '/')];
}

/**
 * An excluded directory is never read, so an exception below it would have no effect. Returns lines
 * that re-include each excluded ancestor of `pattern` without its contents: `!/a/` and `/a/*` for
 * `a/b`. Stops at the first component with a wildcard.
 */
function ancestorExceptions(pattern: string, lines: readonly string[]): string[] {
  const exceptions: string[] = [];
  const components = pattern.replace(/^\/|\/$/g, '').split('/');
  for (
    let depth = 1;
    depth < components.length && !/[*?[\\]/.test(components[depth - 1]!);
    depth++
  ) {
    const directory = components.slice(0, depth).join('/');
    if (compileIgnoreRules([...lines, ...exceptions])(directory, true))
      exceptions.push(`!/${directory}/`, `/${directory}/*`);
  }
  return exceptions;
}
