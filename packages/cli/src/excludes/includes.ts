// `--include`, as exceptions after the excluding lines.
import { compileIgnoreRules, matchesEveryDirectory, trimLine } from '@treeport/glob';

/** A pattern that names nothing in particular. */
const CATCH_ALL = /^(?:\/?(?:\*+\/?)+|\*\.\*)$/;

/** The lines, followed by those that take back what `include` names. */
export function withIncludes(excluded: readonly string[], include: readonly string[]): string[] {
  let lines = [...excluded];
  // `--include '*/'` is the idiom for descending past `--exclude '*'`. What is excluded by name stays so.
  if (include.some(matchesEveryDirectory)) {
    const isCatchAll = (line: string) => CATCH_ALL.test(line.replace(/^!/, ''));
    lines = [...lines, '!*/', ...lines.filter((line) => !isCatchAll(line)).flatMap(forDirectories)];
  }
  const named = include.filter((pattern) => !matchesEveryDirectory(pattern));
  for (const pattern of named) lines.push(...waysTo(pattern, lines));
  return [...lines, ...named.map((pattern) => `!${pattern}`)];
}

/** The line, restricted to directories. */
function forDirectories(line: string): string[] {
  const pattern = trimLine(line);
  return /^(?:#|!?$)/.test(pattern) ? [] : [pattern.replace(/\/?$/, '/')];
}

/** An excluded directory is never read. So one that an exception names is entered, for just that. */
function waysTo(pattern: string, lines: readonly string[]): string[] {
  const ways: string[] = [];
  const names = pattern.replace(/^\/|\/$/g, '').split('/');
  for (let count = 1; count < names.length && !/[*?[\\]/.test(names[count - 1]!); count++) {
    const directory = names.slice(0, count).join('/');
    if (compileIgnoreRules([...lines, ...ways])(directory, true))
      ways.push(`!/${directory}/`, `/${directory}/*`);
  }
  return ways;
}
