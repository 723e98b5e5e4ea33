// `treeport traverse`: draws the selected directories, and optionally their files, as a tree.
import {
  compileFilters,
  traverseFiltered,
  walk,
  type Entry,
  type Failure,
  type TraverseResult,
  type Warning,
} from '@treeport/tree';
import { pair } from '@treeport/writer';
import type { TraverseRequest } from '../arguments/parse.ts';
import { fileSystemFor } from '../common/locations.ts';
import { loadExcludes, type ExcludeOptions } from '../excludes/excludes.ts';
import { printTree } from '../format/tree.ts';
import { formatCount, pluralize } from '../format/units.ts';
import type { CommandReport } from '../output/report.ts';
import { joinSentence, printRunSummary, summarizeVisits } from '../output/summary.ts';
import { TraverseProgress } from '../terminal/progress.ts';
import {
  rejectRemotePaths,
  runTreeOperation,
  traverseOptions,
  walkOptions,
  type CommandContext,
} from './shared.ts';
import { loadVisit, type VisitFunction } from './visit.ts';

/**
 * Makes up to two passes: a traverse that selects and visits the directories, and then, if files
 * are wanted, a walk that lists the files in those directories.
 */
export async function runTraverse(
  request: TraverseRequest,
  context: CommandContext,
): Promise<CommandReport> {
  const { root, flags } = request;
  const { host, terminal } = context;
  await rejectRemotePaths([root], host);
  const { exclude, warnings: excludeWarnings } = await loadExcludes(flags, host.fs);
  const fs = await fileSystemFor([root], host);
  const sourceContext = { ...context, host: { ...host, fs } };
  const directories: Entry[] = [];
  const files: Entry[] = [];
  const fileWarnings: Warning[] = [];
  const wantsFiles = Boolean(flags.files ?? flags.fileInclude ?? flags.fileExclude);
  const listFiles = wantsFiles
    ? createFileLister(request, sourceContext, { files, warnings: fileWarnings, exclude })
    : undefined;
  const userVisit = await loadVisit(flags, context);
  const progress = new TraverseProgress(directories, files);

  const visit: VisitFunction = async (directory, visitContext) => {
    directories.push(directory);
    return userVisit?.(directory, visitContext);
  };

  async function traverseAndList(): Promise<TraverseResult<object>> {
    const options = {
      ...traverseOptions(flags, sourceContext),
      exclude,
      directoryIncludes: flags.directoryInclude,
      directoryExcludes: flags.directoryExclude,
      visit,
    };
    const result = await runTreeOperation((sessionHeader) =>
      traverseFiltered(root, { ...options, sessionHeader }),
    );
    const hasHalted = flags.errorAction === 'stop' && result.failures.length > 0;
    const failures = [...result.failures];
    if (listFiles && !hasHalted) failures.push(...(await listFiles(directories, failures)));
    const warnings = [...excludeWarnings, ...result.warnings, ...fileWarnings].filter(
      uniqueWarningFilter(),
    );
    return { ...result, errors: failures.length, failures, warnings };
  }

  const result = await terminal.status.showDuring(traverseAndList, progress);
  const visits = summarizeVisits(result);
  const pairs = [
    ...(userVisit ? visits.pairs : [pair('Directories', formatCount(result.count))]),
    ...(wantsFiles ? [pair('Files', formatCount(files.length))] : []),
    ...(!userVisit && result.skipped > 0 ? [pair('Skipped', formatCount(result.skipped))] : []),
  ];
  const found = [
    !userVisit && pluralize(result.count, 'directory', 'directories'),
    wantsFiles && pluralize(files.length, 'file', 'files'),
  ];
  const skipped =
    !userVisit && result.skipped > 0 ? `; ${formatCount(result.skipped)} skipped` : '';
  const sentences = [
    !!userVisit && visits.sentence,
    found.some(Boolean) && joinSentence(found, skipped),
  ];
  return {
    result: { ...result, directories, ...(wantsFiles && { files }) },
    failures: result.failures,
    warnings: result.warnings,
    printBody: (out) => printTree(out, root, [...directories, ...files], terminal.width).ln(),
    printTotals: () => printRunSummary(terminal, { pairs, sentences }, result),
  };
}

/**
 * Prepares the second pass. The returned function appends the files of the selected directories to
 * `files`, and returns the failures that the first pass has not reported. It is a single walk from
 * the root, because patterns with a slash are relative to the root.
 */
function createFileLister(
  { root, flags }: TraverseRequest,
  { host }: CommandContext,
  {
    files,
    warnings,
    exclude,
  }: { files: Entry[]; warnings: Warning[]; exclude: ExcludeOptions['exclude'] },
) {
  const directoriesToEnter = new Set<string>();
  const failures: Failure[] = [];
  const { fileInclude: fileIncludes, fileExclude: fileExcludes = [] } = flags;
  // Validate the patterns now: the walk starts only after the visits have run.
  compileFilters({ fileIncludes, fileExcludes });
  // The walk is lazy, so `directoriesToEnter` is filled before `prune` reads it.
  const entries = walk(root, {
    ...walkOptions(flags, host),
    exclude,
    fileIncludes,
    fileExcludes,
    types: ['file', 'symlink', 'other'],
    prune: ({ relativePath }) => !directoriesToEnter.has(relativePath),
    onFailure: (failure) => failures.push(failure),
    onWarning: (warning) => warning.code === 'IGNORED_FILTER' && warnings.push(warning),
  });

  return async (
    directories: readonly Entry[],
    knownFailures: readonly Failure[],
  ): Promise<Failure[]> => {
    const selected = new Set(directories.map(({ relativePath }) => relativePath));
    // Enter the selected directories and their ancestors.
    for (let path of selected)
      for (; !directoriesToEnter.has(path); path = relativeParent(path))
        directoriesToEnter.add(path);
    await runTreeOperation(async (markStarted) => {
      markStarted();
      for await (const file of entries)
        if (selected.has(relativeParent(file.relativePath))) files.push(file);
    });
    const keyOf = ({ code, path }: Failure) => `${code} ${path}`;
    const reported = new Set(knownFailures.map(keyOf));
    return failures.filter((failure) => !reported.has(keyOf(failure)));
  };
}

/** Returns a filter that drops repeated warnings. Both passes lint the `exclude` patterns. */
function uniqueWarningFilter(): (warning: Warning) => boolean {
  const seen = new Set<string>();
  return ({ path, message }) => seen.size < seen.add(`${path} ${message}`).size;
}

/** Returns the parent of a relative path. The root is `''`, and is its own parent. */
const relativeParent = (path: string) => path.slice(0, Math.max(0, path.lastIndexOf('/')));
