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

/** The line, restricted to directories. */
function restrictToDirectories(line: string): string[] {
  const pattern = trimLine(line);
  return /^(?:#|!?$)/.test(pattern) ? [] : [pattern.replace(/\/?$/, '/')];
}

/** An excluded directory is never read. So one that an exception names is entered, for just that. */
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
