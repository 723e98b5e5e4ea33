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
import { Refusal } from '../common/errors.ts';
import { fileSystemOf, isBucket } from '../common/locations.ts';
import { excludesOf } from '../excludes/excludes.ts';
import { printChange } from '../format/change.ts';
import type { Report } from '../output/report.ts';
import { copyTotals, printSummary } from '../output/summary.ts';
import {
  anchorAt,
  commitAll,
  printPlanHints,
  refuseTakenUndo,
  rootUnlessHere,
} from '../review/pending.ts';
import { CopyProgress, findTotal } from '../terminal/progress.ts';
import { Prompt } from '../terminal/prompt.ts';
import { saying } from '../terminal/status-line.ts';
import { reportPreview } from './mirror-dry-run.ts';
import { refuseRemote, resultOf, visitingOptions, type Context } from './shared.ts';
import { loadVisit } from './visit.ts';

/** `treeport mirror` and `treeport copy`. */
export async function runMirror(request: MirrorRequest, context: Context): Promise<Report> {
  const { sources, flags } = request;
  const { host, terminal } = context;
  const { whatIf = false, undo } = flags;
  // To be undone, a run is held back first, and then committed as a whole.
  const isHeld = whatIf || undo !== undefined;
  // A preview changes nothing, so it has nothing to ask.
  const prompt = flags.confirm && !whatIf ? new Prompt(host, terminal) : undefined;
  await refuseRemote([...sources, request.destination], host);
  await refuseTakenUndo(undo, host);
  const fs = await fileSystemOf(sources, host);
  const destinationFs = await fileSystemOf([request.destination], host);
  const { exclude, hooks, warnings: early } = await excludesOf(flags, host.fs);
  const isOneFile = sources.length === 1 && (await isFile(fs, sources[0]!));
  const destination =
    isOneFile && request.isInto ? joinPath(request.destination, '') : request.destination;
  if (flags.delete && !isOneFile) await refuseRsyncSlip(request, fs, destinationFs);
  const visit = await loadVisit(flags, context);
  const counting = new AbortController();
  const progress = new CopyProgress(isHeld, () =>
    totalOf(sources, flags, { fs, exclude, signal: counting.signal }),
  );
  const began = terminal.clock.now();
  const counts = { copied: 0, unchanged: 0, deleted: 0, bytes: 0, directories: 0 };
  if (!isHeld) context.counts = counts;

  function onChange(change: MirrorChange): void {
    const { kind, type, size } = change;
    counts[kind === 'delete' ? 'deleted' : type === 'directory' ? 'directories' : 'copied']++;
    if (kind !== 'delete' && type === 'file') counts.bytes += size;
    if (terminal.isVerbose && !isHeld) printChange(terminal.out, change).ln().flush();
  }

  // Unlike a visit, a condition sees each directory without making the run wait for its files.
  function condition({ path }: Entry): boolean {
    progress.reach(path);
    return true;
  }

  const start = (sessionHeader: () => void) =>
    mirrorWith(hooks)(sources, destination, {
      ...visitingOptions(flags, context),
      ...mirrorOptions(flags, isBucket(destination)),
      fs,
      destinationFs,
      exclude,
      whatIf: isHeld,
      visit,
      condition,
      sessionHeader,
      onChange,
      onUnchanged: ({ path }) => progress.pass(path, ++counts.unchanged),
      onProgress: (latest) => progress.update(latest),
      confirm: prompt && ((change) => prompt.ask(change)),
      collect: isHeld || Boolean(flags.json),
    });
  const result = await terminal.status
    .during(() => resultOf<MirrorResult>(start), progress)
    .finally(() => {
      counting.abort();
      prompt?.close();
    });
  result.warnings.unshift(...early);
  // A file's changes are spelt from the directory that it goes to.
  const [first] = isOneFile ? result.changes : [];
  const top = first
    ? trimSlashes(first.path.slice(0, first.path.length - first.relativePath.length))
    : undefined;
  const placed = { ...request, destination: top ?? request.destination };

  const held = result as WhatIfResult;
  const root = isHeld ? await anchorAt(placed.destination, held, destinationFs) : destination;
  if (whatIf) return reportPreview(held, root, placed, context);
  const elsewhere = isHeld ? await commitRun(held, placed, context) : undefined;
  const { failures, warnings } = result;
  const ms = terminal.clock.now() - began;
  const totals = copyTotals(result, flags, { ...counts, declined: prompt?.declined, ms });
  return {
    result: { whatIf, ...result },
    failures,
    warnings,
    printTotals(out) {
      printSummary(terminal, totals, result);
      printPlanHints(out, flags, elsewhere);
    },
  };
}

async function commitRun(held: WhatIfResult, request: MirrorRequest, { host, terminal }: Context) {
  const elsewhere = await rootUnlessHere(held);
  await terminal.status.during(() => commitAll(held, request.flags.undo, host), saying('Applying'));
  for (const change of terminal.isVerbose ? held.changes : [])
    printChange(terminal.out, change).ln().flush();
  return elsewhere;
}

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
    // No one expects them of a bucket, so no run need warn that they are lost.
    preserve: {
      mode: !isToBucket && flags.preserveMode,
      times: !isToBucket && flags.preserveTimes,
      owner: !isToBucket && flags.preserveOwner,
      hardLinks: flags.hardLinks,
    },
  };
}

/** `rsync -a --delete photos /backup/` touches only /backup/photos, and we would clear all the rest. */
async function refuseRsyncSlip(request: MirrorRequest, fs: FileSystem, destinationFs: FileSystem) {
  const {
    sources: [source],
    destination,
    isInto,
    mayMeanName,
  } = request;
  if (!mayMeanName || !(await exists(destinationFs, destination))) return;
  const named = joinPath(destination, baseName(source!));
  const isThere = async () =>
    (await exists(destinationFs, named)) &&
    !(await exists(fs, joinPath(source!, baseName(source!))));
  if (!isInto && !(await isThere())) return;
  const choice = `For that, give '${named}' as the destination. For its contents, write '${source}/'`;
  throw new Refusal(
    'USAGE',
    `rsync would copy '${source}' to '${named}', and delete only there. ${choice}.`,
  );
}

async function isFile(fs: FileSystem, path: string): Promise<boolean> {
  return (await fs.stat(path).catch(() => undefined))?.type === 'file';
}

/** Only where a walk selects the same files as the run. */
async function totalOf(
  sources: readonly string[],
  flags: MirrorFlags,
  given: WalkOptions & { fs: FileSystem },
) {
  const { copyFiles, directoryInclude, directoryExclude, depth, visit } = flags;
  if (
    !copyFiles ||
    sources.some(isBucket) ||
    (directoryInclude ?? directoryExclude ?? depth ?? visit) !== undefined
  )
    return undefined;
  const { prune, symlinks, caseSensitive, gitignore, oneFileSystem } = flags;
  return findTotal(sources, {
    ...{ ...given, prune, symlinks, caseSensitive, gitignore, oneFileSystem },
    ...{ fileIncludes: flags.fileInclude, fileExcludes: flags.fileExclude },
    types: ['file', 'symlink'],
    errorAction: 'continue',
  });
}
