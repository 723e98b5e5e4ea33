// `treeport copy` and `treeport mirror`: maps the flags to a call of the library's `mirror`.
import { baseName, exists, joinPath, trimSlashes, type FileSystem } from '@treeport/fs';
import {
  mirrorWith,
  type MirrorChange,
  type MirrorResult,
  type WhatIfResult,
} from '@treeport/mirror';
import type { Entry, WalkOptions } from '@treeport/tree';
import type { MirrorFlags } from '../arguments/flags.ts';
import type { MirrorRequest } from '../arguments/parse.ts';
import { RefusedError } from '../common/errors.ts';
import { fileSystemFor, isS3Url } from '../common/locations.ts';
import { loadExcludes } from '../excludes/excludes.ts';
import { printChange } from '../format/change.ts';
import type { CommandReport } from '../output/report.ts';
import { printRunSummary, summarizeCopy } from '../output/summary.ts';
import {
  commitChanges,
  explicitPlanRoot,
  printPlanHints,
  rejectExistingUndoFile,
  setFallbackPlanRoot,
} from '../review/pending.ts';
import { CopyProgress, findTotal } from '../terminal/progress.ts';
import { Prompt } from '../terminal/prompt.ts';
import { fixedStatus } from '../terminal/status-line.ts';
import { reportDryRun } from './mirror-dry-run.ts';
import {
  rejectRemotePaths,
  runTreeOperation,
  traverseOptions,
  type CommandContext,
} from './shared.ts';
import { loadVisit } from './visit.ts';

/**
 * Runs a copy in one of three modes. By default it writes directly. With `--what-if`, which
 * `--save` implies, it is a dry run. With `--undo` it is a dry run that is then committed, since
 * the undo plan is derived from the pending changes.
 */
export async function runMirror(
  request: MirrorRequest,
  context: CommandContext,
): Promise<CommandReport> {
  const { sources, flags } = request;
  const { host, terminal } = context;
  const { whatIf = false, undo } = flags;
  const isDryRun = whatIf || undo !== undefined;
  // `--what-if` changes nothing, so there is nothing to confirm.
  const prompt = flags.confirm && !whatIf ? new Prompt(host, terminal) : undefined;
  await rejectRemotePaths([...sources, request.destination], host);
  await rejectExistingUndoFile(undo, host);
  const fs = await fileSystemFor(sources, host);
  const destinationFs = await fileSystemFor([request.destination], host);
  const { exclude, hooks, warnings: excludeWarnings } = await loadExcludes(flags, host.fs);
  const isOneFile = sources.length === 1 && (await isFile(fs, sources[0]!));
  // Restore the trailing slash, which tells the mirror to copy the file into that directory.
  const destination =
    isOneFile && request.destinationHasSlash
      ? joinPath(request.destination, '')
      : request.destination;
  if (flags.delete && !isOneFile) await rejectAmbiguousDelete(request, fs, destinationFs);
  const visit = await loadVisit(flags, context);
  const countAbort = new AbortController();
  const progress = new CopyProgress(isDryRun, () =>
    countSourceFiles(sources, flags, { fs, exclude, signal: countAbort.signal }),
  );
  const startTime = terminal.clock.now();
  const counts = { copied: 0, unchanged: 0, deleted: 0, bytes: 0, directories: 0 };
  if (!isDryRun) context.counts = counts;

  function onChange(change: MirrorChange): void {
    const { kind, type, size } = change;
    counts[kind === 'delete' ? 'deleted' : type === 'directory' ? 'directories' : 'copied']++;
    if (kind !== 'delete' && type === 'file') counts.bytes += size;
    if (terminal.isVerbose && !isDryRun) printChange(terminal.out, change).ln().flush();
  }

  // Accepts every directory, and only reports it as progress. Doing that in a `visit` would make
  // the run wait for each directory's files.
  function condition({ path }: Entry): boolean {
    progress.setPath(path);
    return true;
  }

  const start = (sessionHeader: () => void) =>
    mirrorWith(hooks)(sources, destination, {
      ...traverseOptions(flags, context),
      ...mirrorOptions(flags, isS3Url(destination)),
      fs,
      destinationFs,
      exclude,
      whatIf: isDryRun,
      visit,
      condition,
      sessionHeader,
      onChange,
      onUnchanged: ({ path }) => progress.recordUnchanged(path, ++counts.unchanged),
      onProgress: (latest) => progress.update(latest),
      confirm: prompt && ((change) => prompt.confirmChange(change)),
      collect: isDryRun || Boolean(flags.json),
    });
  const result = await terminal.status
    .showDuring(() => runTreeOperation<MirrorResult>(start), progress)
    .finally(() => {
      countAbort.abort();
      prompt?.close();
    });
  result.warnings.unshift(...excludeWarnings);

  // For a single file, `relativePath` starts at the directory that receives it. Use that directory
  // as the root of the drawn tree and of the plan.
  const [first] = isOneFile ? result.changes : [];
  const fileDirectory = first
    ? trimSlashes(first.path.slice(0, first.path.length - first.relativePath.length))
    : undefined;
  const reportRequest = { ...request, destination: fileDirectory ?? request.destination };

  // The cast holds if `isDryRun`, and `dryRun` is used only then.
  const dryRun = result as WhatIfResult;
  const root = isDryRun
    ? await setFallbackPlanRoot(reportRequest.destination, dryRun, destinationFs)
    : destination;
  if (whatIf) return reportDryRun(dryRun, root, reportRequest, context);
  const planRoot = isDryRun ? await commitDryRun(dryRun, reportRequest, context) : undefined;
  const { failures, warnings } = result;
  const ms = terminal.clock.now() - startTime;
  const summary = summarizeCopy(result, flags, { ...counts, declined: prompt?.declinedText, ms });
  return {
    result: { whatIf, ...result },
    failures,
    warnings,
    printTotals(out) {
      printRunSummary(terminal, summary, result);
      printPlanHints(out, flags, planRoot);
    },
  };
}

/** Commits the dry run of a copy with `--undo`. Returns the `--root` that the undo plan needs. */
async function commitDryRun(
  dryRun: WhatIfResult,
  request: MirrorRequest,
  { host, terminal }: CommandContext,
) {
  const planRoot = await explicitPlanRoot(dryRun);
  await terminal.status.showDuring(
    () => commitChanges(dryRun, request.flags.undo, host),
    fixedStatus('Applying'),
  );
  for (const change of terminal.isVerbose ? dryRun.changes : [])
    printChange(terminal.out, change).ln().flush();
  return planRoot;
}

/** Maps the flags that only `copy` and `mirror` have to library options. */
function mirrorOptions(flags: MirrorFlags, isToBucket: boolean) {
  const { createDirs, copyFiles, overwrite, compare, modifyWindowMs } = flags;
  const { maxDeletes, allowEmptySource, protect, durable, concurrency, keepDirectoryLinks } = flags;
  return {
    ...{ createDirs, copyFiles, overwrite, compare, modifyWindowMs },
    ...{ maxDeletes, allowEmptySource, protect, durable, concurrency, keepDirectoryLinks },
    fileIncludes: flags.fileInclude,
    fileExcludes: flags.fileExclude,
    directoryIncludes: flags.directoryInclude,
    directoryExcludes: flags.directoryExclude,
    deleteExtraneous: flags.delete,
    deleteAfter: flags.deleteAfter,
    // S3 has no modes, times or owners. Not asking for them avoids a warning on every upload.
    preserve: {
      mode: !isToBucket && flags.preserveMode,
      times: !isToBucket && flags.preserveTimes,
      owner: !isToBucket && flags.preserveOwner,
      hardLinks: flags.hardLinks,
    },
  };
}

/**
 * Guards against an rsync habit. `rsync -a --delete photos /backup/` affects only `/backup/photos`,
 * whereas treeport would delete everything else in `/backup`. Throws if the user evidently means
 * the former: the destination exists and ends in a slash, or `/backup/photos` exists and
 * `photos/photos` does not.
 */
async function rejectAmbiguousDelete(
  request: MirrorRequest,
  fs: FileSystem,
  destinationFs: FileSystem,
) {
  const { destination, destinationHasSlash, rsyncWouldNest } = request;
  const source = request.sources[0]!;
  if (!rsyncWouldNest || !(await exists(destinationFs, destination))) return;
  const nested = joinPath(destination, baseName(source));
  const wasNestedBefore = async () =>
    (await exists(destinationFs, nested)) &&
    !(await exists(fs, joinPath(source, baseName(source))));
  if (!destinationHasSlash && !(await wasNestedBefore())) return;
  const advice = `For that, give '${nested}' as the destination. For its contents, write '${source}/'`;
  throw new RefusedError(
    'USAGE',
    `rsync would copy '${source}' to '${nested}', and delete only there. ${advice}.`,
  );
}

async function isFile(fs: FileSystem, path: string): Promise<boolean> {
  return (await fs.stat(path).catch(() => undefined))?.type === 'file';
}

/**
 * Measures the sources for the progress display. Returns undefined for S3, and for flags under
 * which a plain walk would not select the same files as the copy.
 */
async function countSourceFiles(
  sources: readonly string[],
  flags: MirrorFlags,
  baseOptions: WalkOptions & { fs: FileSystem },
) {
  const { copyFiles, directoryInclude, directoryExclude, depth, visit } = flags;
  if (
    !copyFiles ||
    sources.some(isS3Url) ||
    (directoryInclude ?? directoryExclude ?? depth ?? visit) !== undefined
  )
    return undefined;
  const { prune, symlinks, caseSensitive, gitignore, oneFileSystem } = flags;
  return findTotal(sources, {
    ...{ ...baseOptions, prune, symlinks, caseSensitive, gitignore, oneFileSystem },
    ...{ fileIncludes: flags.fileInclude, fileExcludes: flags.fileExclude },
    types: ['file', 'symlink'],
    errorAction: 'continue',
  });
}
