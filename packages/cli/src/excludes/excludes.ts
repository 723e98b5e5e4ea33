// `--exclude`, `--exclude-from` and `--include`, as the lines of one .gitignore file.
//
// A rule file of rsync's ranks by its place on the command line, where the first match wins. Between
// rule files, the other patterns keep the order of .gitignore, where the last wins. `--include` beats all.
import type { FileSystem } from '@treeport/fs';
import {
  ignoreLinesBelow,
  ignoreLinesForRsync,
  parseRsyncRules,
  PatternError,
} from '@treeport/glob';
import type { MirrorHooks } from '@treeport/mirror';
import { restrictExceptions, type Warning } from '@treeport/tree';
import type { CommonFlags } from '../arguments/flags.ts';
import { RefusedError } from '../common/errors.ts';
import { createDeleteProtection } from './delete-protection.ts';
import { readExcludeFile, type ExcludeFile } from './exclude-file.ts';
import { withIncludes } from './includes.ts';

export interface ExcludeOptions {
  readonly exclude: string[] | undefined;
  readonly hooks: MirrorHooks;
  readonly warnings: Warning[];
}

/** Lines that rank together. */
interface RuleGroup {
  readonly lines: string[];
  readonly isRsync: boolean;
}

export async function loadExcludes(flags: CommonFlags, fs: FileSystem): Promise<ExcludeOptions> {
  const { include = [] } = flags;
  const files: ExcludeFile[] = [];
  for (const path of flags.excludeFrom ?? []) files.push(await readExcludeFile(fs, path));
  const warnings = files.flatMap((file) => file.warnings);
  try {
    const groups = groupByPrecedence(flags, files);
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
    const exclude = mergeGroups(groups, include);
    // For rsync, a path starts above each of several sources.
    const rebaseGroup = (name: string, group: RuleGroup) =>
      group.isRsync ? { ...group, lines: ignoreLinesBelow(name, group.lines) } : group;
    const excludeIn = (name: string) =>
      mergeGroups(
        groups.map((group) => rebaseGroup(name, group)),
        include,
      );
    const hooks = {
      excludeIn: files.some(({ isRsync }) => isRsync) ? excludeIn : undefined,
      reasonToSpare: createDeleteProtection(exclude, files, include),
    };
    return { exclude: exclude.length > 0 ? exclude : undefined, hooks, warnings };
  } catch (error) {
    throw error instanceof PatternError
      ? new RefusedError('PATTERN_TOO_COMPLEX', error.message)
      : error;
  }
}

function mergeGroups(groups: readonly RuleGroup[], include: readonly string[]): string[] {
  const all = withIncludes(
    groups.flatMap(({ lines }) => lines),
    include,
  );
  const withoutRsyncIncludes = groups.flatMap(({ lines, isRsync }) =>
    isRsync ? lines.filter((line) => !line.startsWith('!')) : lines,
  );
  restrictExceptions(all, withIncludes(withoutRsyncIncludes, include));
  return all;
}

/** On a command line a `#` starts a name, and no comment. Rsync takes a leading `- ` there too. */
function excludeFlagToLines(pattern: string): string[] {
  const asRule = pattern.startsWith('- ') ? ignoreLinesForRsync(parseRsyncRules([pattern])) : [];
  return [pattern.replace(/^#/, '\\#'), ...asRule];
}

/** From the weakest to the strongest, as .gitignore ranks lines. */
function groupByPrecedence(
  { exclude = [], excludeOrder = [] }: CommonFlags,
  files: readonly ExcludeFile[],
): RuleGroup[] {
  const [patternsLeft, filesLeft] = [[...exclude], [...files]];
  const groups: RuleGroup[] = [];
  let [fromFlags, fromFiles]: [string[], string[]] = [[], []];
  for (const flag of excludeOrder) {
    const file = flag === 'exclude-from' ? filesLeft.shift() : undefined;
    if (!file) fromFlags.push(...excludeFlagToLines(patternsLeft.shift()!));
    else if (!file.isRsync) fromFiles = fromFiles.concat(file.lines);
    else {
      groups.push({ lines: [...fromFlags, ...fromFiles], isRsync: false });
      groups.push({ lines: ignoreLinesForRsync(file.rules), isRsync: true });
      [fromFlags, fromFiles] = [[], []];
    }
  }
  return [...groups, { lines: [...fromFlags, ...fromFiles], isRsync: false }].reverse();
}
