// `--exclude`, `--exclude-from` and `--include`, as the lines of one .gitignore file.
//
// A rule file of rsync's ranks by its place on the command line, where the first match wins. Between
// rule files, the other patterns keep the order of .gitignore, where the last wins. `--include` beats all.
import { baseName, type FileSystem } from '@treeport/fs';
import { compileIgnoreRules, ignoreLinesBelow, ignoreLinesForRsync } from '@treeport/match';
import { matchesEveryDirectory, PatternError, trimLine } from '@treeport/match';
import type { MirrorHooks, Warning } from '@treeport/tree';
import type { CommonFlags } from './arguments/flags.ts';
import { Refusal } from './ending.ts';
import { readExcludeFile, type ExcludeFile } from './exclude-file.ts';

export interface Excludes {
  readonly exclude: string[] | undefined;
  readonly hooks: MirrorHooks;
  readonly warnings: Warning[];
}

/** Lines that rank together. */
interface Group {
  readonly lines: string[];
  readonly isRsync: boolean;
}

/** A pattern that names nothing in particular. */
const CATCH_ALL = /^(?:\/?(?:\*+\/?)+|\*\.\*)$/;

export async function excludesOf(flags: CommonFlags, fs: FileSystem): Promise<Excludes> {
  const { include = [] } = flags;
  const files: ExcludeFile[] = [];
  for (const path of flags.excludeFrom ?? []) files.push(await readExcludeFile(fs, path));
  const warnings = files.flatMap((file) => file.warnings);
  try {
    const groups = groupsOf(flags, files);
    const excluded = groups.flatMap(({ lines }) => lines);
    if (
      include.length > 0 &&
      excluded.some((line) => /^\*+$/.test(line)) &&
      !include.includes('*/')
    ) {
      const advice = "To go below them add --include '*/', or use --file-include in place of both";
      const message = `--exclude '*' leaves out the directories too, and all that is in them. ${advice}`;
      warnings.push({ code: 'IGNORED_FILTER', path: include[0]!, message });
    }
    const exclude = withIncludes(excluded, include);
    // For rsync, a path starts above each of several sources.
    const excludeIn = (name: string) =>
      withIncludes(
        groups.flatMap(({ lines, isRsync }) => (isRsync ? ignoreLinesBelow(name, lines) : lines)),
        include,
      );
    const hooks = {
      excludeIn: files.some(({ isRsync }) => isRsync) ? excludeIn : undefined,
      reasonToSpare: sparing(exclude, files, include),
    };
    return { exclude: exclude.length > 0 ? exclude : undefined, hooks, warnings };
  } catch (error) {
    throw error instanceof PatternError ? new Refusal('PATTERN_TOO_COMPLEX', error.message) : error;
  }
}

/** From the weakest to the strongest, as .gitignore ranks lines. */
function groupsOf(
  { exclude = [], excludeOrder = [] }: CommonFlags,
  files: readonly ExcludeFile[],
): Group[] {
  const [patternsLeft, filesLeft] = [[...exclude], [...files]];
  const groups: Group[] = [];
  let [fromFlags, fromFiles]: [string[], string[]] = [[], []];
  for (const flag of excludeOrder) {
    const file = flag === 'exclude-from' ? filesLeft.shift() : undefined;
    // On a command line a `#` starts a name, and no comment.
    if (!file) fromFlags.push(patternsLeft.shift()!.replace(/^#/, '\\#'));
    else if (!file.isRsync) fromFiles = fromFiles.concat(file.lines);
    else {
      groups.push({ lines: [...fromFlags, ...fromFiles], isRsync: false });
      groups.push({ lines: ignoreLinesForRsync(file.rules), isRsync: true });
      [fromFlags, fromFiles] = [[], []];
    }
  }
  return [...groups, { lines: [...fromFlags, ...fromFiles], isRsync: false }].reverse();
}

function withIncludes(excluded: readonly string[], include: readonly string[]): string[] {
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

/** What a deletion must spare although `exclude` lets it go, since the user may have meant to keep it. */
function sparing(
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
  const narrower = exclude.filter(
    (line) => !(line.startsWith('!') && matchesEveryDirectory(line.slice(1))),
  );
  const withoutDescent =
    narrower.length < exclude.length ? compileIgnoreRules(narrower) : undefined;
  if (compiled.length === 0 && !withoutDescent) return undefined;

  return (relativePath, isDirectory) => {
    for (const [path, isParent] of withParents(relativePath)) {
      const asDirectory = isParent || isDirectory;
      if (baseName(path) === '.git' && withoutDescent?.(path, asDirectory))
        return "it belongs to a repository, which only '*/' includes";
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
