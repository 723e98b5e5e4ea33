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

/** `treeport traverse`. */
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
 * Makes what adds the files of the visited directories to `files`, and gives the failures that are
 * news. It is one walk from the root, because a pattern with a slash is matched from there.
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
  // The walk comes after the visits, which is too late to refuse a pattern.
  compileFilters({ fileIncludes, fileExcludes });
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

/** Both passes audit `exclude`. */
function uniqueWarningFilter(): (warning: Warning) => boolean {
  const seen = new Set<string>();
  return ({ path, message }) => seen.size < seen.add(`${path} ${message}`).size;
}

/** The relative path of the directory that holds an entry. The root holds itself. */
const relativeParent = (path: string) => path.slice(0, Math.max(0, path.lastIndexOf('/')));
