// Combines `--exclude`, `--exclude-from` and `--include` into one list of .gitignore lines, which
// is the library's `exclude` option.
//
// The two syntaxes rank rules in opposite orders: in rsync the first match wins, and in .gitignore
// the last. An rsync rule file ranks as in rsync, by its position on the command line. Between two
// such files, the last match wins, and the lines of .gitignore-style files come after all the
// `--exclude` values. `--include` outranks everything.
import type { FileSystem } from '@treeport/fs';
import {
  ignoreLinesForRsync,
  parseRsyncRules,
  PatternError,
  rebaseIgnoreLines,
} from '@treeport/glob';
import type { MirrorHooks } from '@treeport/mirror';
import { restrictExceptions, type Warning } from '@treeport/tree';
import type { CommonFlags } from '../arguments/flags.ts';
import { RefusedError } from '../common/errors.ts';
import { createDeleteProtection } from './delete-protection.ts';
import { readExcludeFile, type ExcludeFile } from './exclude-file.ts';
import { withIncludes } from './includes.ts';

/** The exclude flags, translated for the library. */
export interface ExcludeOptions {
  /** .gitignore lines, or undefined if there are none. */
  readonly exclude: string[] | undefined;
  readonly hooks: MirrorHooks;
  readonly warnings: Warning[];
}

/** The .gitignore lines of one rsync rule file, or of the other patterns between two such files. */
interface RuleGroup {
  readonly lines: string[];
  readonly isRsync: boolean;
}

/** Reads the `--exclude-from` files, and translates all the exclude flags. */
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
    // With several sources, rsync matches paths that begin with the source's name, whereas the
    // library matches paths inside each source. So rsync's rules are rewritten for each source.
    const rebaseGroup = (name: string, group: RuleGroup) =>
      group.isRsync ? { ...group, lines: rebaseIgnoreLines(name, group.lines) } : group;
    const excludeIn = (name: string) =>
      mergeGroups(
        groups.map((group) => rebaseGroup(name, group)),
        include,
      );
    const hooks = {
      excludeIn: files.some(({ isRsync }) => isRsync) ? excludeIn : undefined,
      reasonToProtect: createDeleteProtection(exclude, files, include),
    };
    return { exclude: exclude.length > 0 ? exclude : undefined, hooks, warnings };
  } catch (error) {
    throw error instanceof PatternError
      ? new RefusedError('PATTERN_TOO_COMPLEX', error.message)
      : error;
  }
}

/** Concatenates the groups' lines, and appends the exceptions for `--include`. */
function mergeGroups(groups: readonly RuleGroup[], include: readonly string[]): string[] {
  const all = withIncludes(
    groups.flatMap(({ lines }) => lines),
    include,
  );
  // A `!` line also overrides `--gitignore`. The `!` lines made from rsync's `+` rules must not.
  const withoutRsyncIncludes = groups.flatMap(({ lines, isRsync }) =>
    isRsync ? lines.filter((line) => !line.startsWith('!')) : lines,
  );
  restrictExceptions(all, withIncludes(withoutRsyncIncludes, include));
  return all;
}

/**
 * Translates one `--exclude` value. A leading `#` is escaped, since here it starts a name and not a
 * comment. A value that starts with `- ` is read both literally and as an rsync rule.
 */
function excludeFlagToLines(pattern: string): string[] {
  const asRule = pattern.startsWith('- ') ? ignoreLinesForRsync(parseRsyncRules([pattern])) : [];
  return [pattern.replace(/^#/, '\\#'), ...asRule];
}

/** Splits the patterns at each rsync rule file. Returns the groups, lowest precedence first. */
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
