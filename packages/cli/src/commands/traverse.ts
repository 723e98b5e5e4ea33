import { directoryRule, fileRule, ignoredFilterWarnings, traverse, walk } from '@treeport/tree';
import type { DirectoryRule, Entry, Failure, TraverseResult } from '@treeport/tree';
import { pair } from '@treeport/writer';
import type { TraverseRequest } from '../arguments/parse.ts';
import { printSummary, visitPairs } from '../print/summary.ts';
import { printTree } from '../print/tree.ts';
import { formatCount } from '../print/units.ts';
import { TraverseProgress } from '../terminal/progress.ts';
import { loadVisit, type Visit } from '../visit.ts';
import { readingOptions, resultOf, visitingOptions, type Context, type Report } from './command.ts';

/** `treeport traverse`. */
export async function runTraverse(request: TraverseRequest, context: Context): Promise<Report> {
  const { root, flags } = request;
  const { terminal } = context;
  const rule = directoryRule(flags.directoryInclude, flags.directoryExclude, flags.caseSensitive);
  const directories: Entry[] = [];
  const files: Entry[] = [];
  const wantsFiles = Boolean(flags.files ?? flags.fileInclude ?? flags.fileExclude);
  const listFiles = wantsFiles ? fileLister(request, context, files) : undefined;
  const ownVisit = await loadVisit(flags, context);
  const progress = new TraverseProgress(directories, files);

  const visit: Visit = async (directory, visitContext) => {
    directories.push(directory);
    return ownVisit?.(directory, visitContext);
  };

  async function read(): Promise<TraverseResult<object>> {
    const options = { ...visitingOptions(flags, context), condition: conditionOf(rule), visit };
    const result = await resultOf((sessionHeader) => traverse(root, { ...options, sessionHeader }));
    const warnings = [...ignoredFilterWarnings(rule, root), ...result.warnings];
    const hasHalted = flags.errorAction === 'stop' && result.failures.length > 0;
    const failures = [...result.failures];
    if (listFiles && !hasHalted) failures.push(...(await listFiles(directories, failures)));
    return { ...result, errors: failures.length, failures, warnings };
  }

  const result = await terminal.status.during(read, progress);
  const pairs = [
    ...(ownVisit ? visitPairs(result) : [pair('Directories', formatCount(result.count))]),
    ...(wantsFiles ? [pair('Files', formatCount(files.length))] : []),
    ...(!ownVisit && result.skipped > 0 ? [pair('Skipped', formatCount(result.skipped))] : []),
  ];
  return {
    result: { ...result, directories, ...(wantsFiles && { files }) },
    failures: result.failures,
    warnings: result.warnings,
    printBody: (out) => printTree(out, root, [...directories, ...files], terminal.width).ln(),
    printTotals: (out) => printSummary(out, terminal.width, pairs, result),
  };
}

/** The directory filters as a mirror applies them: excludes never apply to the root. */
function conditionOf({ includes, excludes }: DirectoryRule) {
  return (directory: Entry) =>
    includes(directory) && (directory.level === 0 || !excludes(directory));
}

/**
 * Makes what adds the files of the visited directories to `files`, and gives the failures that are
 * news. It is one walk from the root, because a pattern with a slash is matched from there.
 */
function fileLister({ root, flags }: TraverseRequest, { host }: Context, files: Entry[]) {
  const onTheWay = new Set<string>();
  const failures: Failure[] = [];
  const { fileInclude: fileIncludes, fileExclude: fileExcludes = [] } = flags;
  // The walk comes after the visits, which is too late to refuse a pattern.
  fileRule({ fileIncludes, fileExcludes });
  const entries = walk(root, {
    ...readingOptions(flags, host),
    fileIncludes,
    fileExcludes,
    types: ['file', 'symlink', 'other'],
    prune: ({ relativePath }) => !onTheWay.has(relativePath),
    onFailure: (failure) => failures.push(failure),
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

/** The relative path of the directory that holds an entry. The root holds itself. */
const above = (path: string) => path.slice(0, Math.max(0, path.lastIndexOf('/')));
