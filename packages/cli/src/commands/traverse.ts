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
import { fileSystemOf } from '../common/locations.ts';
import { excludesOf, type Excludes } from '../excludes/excludes.ts';
import { printTree } from '../format/tree.ts';
import { formatCount, quantity } from '../format/units.ts';
import type { Report } from '../output/report.ts';
import { countVisits, printSummary, sentenceOf } from '../output/summary.ts';
import { TraverseProgress } from '../terminal/progress.ts';
import { readingOptions, refuseRemote, resultOf, visitingOptions, type Context } from './shared.ts';
import { loadVisit, type Visit } from './visit.ts';

/** `treeport traverse`. */
export async function runTraverse(request: TraverseRequest, context: Context): Promise<Report> {
  const { root, flags } = request;
  const { host, terminal } = context;
  await refuseRemote([root], host);
  const { exclude, warnings: early } = await excludesOf(flags, host.fs);
  const fs = await fileSystemOf([root], host);
  const reading = { ...context, host: { ...host, fs } };
  const directories: Entry[] = [];
  const files: Entry[] = [];
  const fileWarnings: Warning[] = [];
  const wantsFiles = Boolean(flags.files ?? flags.fileInclude ?? flags.fileExclude);
  const listFiles = wantsFiles
    ? fileLister(request, reading, { files, warnings: fileWarnings, exclude })
    : undefined;
  const ownVisit = await loadVisit(flags, context);
  const progress = new TraverseProgress(directories, files);

  const visit: Visit = async (directory, visitContext) => {
    directories.push(directory);
    return ownVisit?.(directory, visitContext);
  };

  async function read(): Promise<TraverseResult<object>> {
    const options = {
      ...visitingOptions(flags, reading),
      exclude,
      directoryIncludes: flags.directoryInclude,
      directoryExcludes: flags.directoryExclude,
      visit,
    };
    const result = await resultOf((sessionHeader) =>
      traverseFiltered(root, { ...options, sessionHeader }),
    );
    const hasHalted = flags.errorAction === 'stop' && result.failures.length > 0;
    const failures = [...result.failures];
    if (listFiles && !hasHalted) failures.push(...(await listFiles(directories, failures)));
    const warnings = [...early, ...result.warnings, ...fileWarnings].filter(isFirstOfItsKind());
    return { ...result, errors: failures.length, failures, warnings };
  }

  const result = await terminal.status.during(read, progress);
  const visits = countVisits(result);
  const pairs = [
    ...(ownVisit ? visits.pairs : [pair('Directories', formatCount(result.count))]),
    ...(wantsFiles ? [pair('Files', formatCount(files.length))] : []),
    ...(!ownVisit && result.skipped > 0 ? [pair('Skipped', formatCount(result.skipped))] : []),
  ];
  const found = [
    !ownVisit && quantity(result.count, 'directory', 'directories'),
    wantsFiles && quantity(files.length, 'file', 'files'),
  ];
  const skipped = !ownVisit && result.skipped > 0 ? `; ${formatCount(result.skipped)} skipped` : '';
  const sentences = [
    !!ownVisit && visits.sentence,
    found.some(Boolean) && sentenceOf(found, skipped),
  ];
  return {
    result: { ...result, directories, ...(wantsFiles && { files }) },
    failures: result.failures,
    warnings: result.warnings,
    printBody: (out) => printTree(out, root, [...directories, ...files], terminal.width).ln(),
    printTotals: () => printSummary(terminal, { pairs, sentences }, result),
  };
}

/**
 * Makes what adds the files of the visited directories to `files`, and gives the failures that are
 * news. It is one walk from the root, because a pattern with a slash is matched from there.
 */
function fileLister(
  { root, flags }: TraverseRequest,
  { host }: Context,
  {
    files,
    warnings,
    exclude,
  }: { files: Entry[]; warnings: Warning[]; exclude: Excludes['exclude'] },
) {
  const onTheWay = new Set<string>();
  const failures: Failure[] = [];
  const { fileInclude: fileIncludes, fileExclude: fileExcludes = [] } = flags;
  // The walk comes after the visits, which is too late to refuse a pattern.
  compileFilters({ fileIncludes, fileExcludes });
  const entries = walk(root, {
    ...readingOptions(flags, host),
    exclude,
    fileIncludes,
    fileExcludes,
    types: ['file', 'symlink', 'other'],
    prune: ({ relativePath }) => !onTheWay.has(relativePath),
    onFailure: (failure) => failures.push(failure),
    onWarning: (warning) => warning.code === 'IGNORED_FILTER' && warnings.push(warning),
  });

  return async (directories: readonly Entry[], known: readonly Failure[]): Promise<Failure[]> => {
    const selected = new Set(directories.map(({ relativePath }) => relativePath));
    for (let path of selected) for (; !onTheWay.has(path); path = above(path)) onTheWay.add(path);
    await resultOf(async (begin) => {
      begin();
      for await (const file of entries)
        if (selected.has(above(file.relativePath))) files.push(file);
    });
    const keyOf = ({ code, path }: Failure) => `${code} ${path}`;
    const reported = new Set(known.map(keyOf));
    return failures.filter((failure) => !reported.has(keyOf(failure)));
  };
}

/** Both passes audit `exclude`. */
function isFirstOfItsKind(): (warning: Warning) => boolean {
  const seen = new Set<string>();
  return ({ path, message }) => seen.size < seen.add(`${path} ${message}`).size;
}

/** The relative path of the directory that holds an entry. The root holds itself. */
const above = (path: string) => path.slice(0, Math.max(0, path.lastIndexOf('/')));
