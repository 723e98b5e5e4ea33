import { mirror, type Entry, type MirrorChange, type MirrorResult } from '@treeport/tree';
import type { WhatIfResult } from '@treeport/tree';
import { pair, type Pair } from '@treeport/writer';
import type { MirrorFlags } from '../arguments/flags.ts';
import type { MirrorRequest } from '../arguments/parse.ts';
import { printChange } from '../print/change.ts';
import { printSummary, visitPairs } from '../print/summary.ts';
import { formatBytes, formatCount, formatDuration } from '../print/units.ts';
import { Prompt } from '../terminal/prompt.ts';
import { CopyProgress } from '../terminal/progress.ts';
import { loadVisit } from '../visit.ts';
import { resultOf, visitingOptions, type Context, type Report } from './command.ts';
import { reportPreview } from './preview.ts';

/** `treeport mirror` and `treeport copy`. */
export async function runMirror(request: MirrorRequest, context: Context): Promise<Report> {
  const { source, destination, flags } = request;
  const { host, terminal } = context;
  const { whatIf = false } = flags;
  // A preview changes nothing, so it has nothing to ask.
  const prompt = flags.confirm && !whatIf ? new Prompt(host, terminal) : undefined;
  const visit = await loadVisit(flags, context);
  const progress = new CopyProgress(whatIf);
  const began = terminal.clock.now();
  let directories = 0;

  function onChange(change: MirrorChange): void {
    if (change.type === 'directory' && change.kind !== 'delete') directories++;
    if (terminal.isVerbose && !whatIf) printChange(terminal.out, change).ln().flush();
  }

  // Unlike a visit, a condition sees each directory without making the run wait for its files.
  function condition({ path }: Entry): boolean {
    progress.reach(path);
    return true;
  }

  const start = (sessionHeader: () => void) =>
    mirror(source, destination, {
      ...visitingOptions(flags, context),
      ...mirrorOptions(flags),
      visit,
      condition,
      sessionHeader,
      onChange,
      onProgress: (latest) => progress.update(latest),
      confirm: prompt && ((change) => prompt.ask(change)),
      collect: whatIf || Boolean(flags.json),
    });
  const result = await terminal.status
    .during(() => resultOf<MirrorResult>(start), progress)
    .finally(() => prompt?.close());

  if (whatIf) return reportPreview(result as WhatIfResult, request, context);
  const { failures, warnings } = result;
  const pairs = [
    ...totalsOf(result, directories, flags),
    ...(prompt?.declined ? [pair('Declined', prompt.declined, true)] : []),
    pair('Time', formatDuration(terminal.clock.now() - began)),
  ];
  return {
    result: { whatIf, ...result },
    failures,
    warnings,
    printTotals: (out) => printSummary(out, terminal.width, pairs, result),
  };
}

function mirrorOptions(flags: MirrorFlags) {
  const { createDirs, copyFiles, whatIf, overwrite, compare, modifyWindowMs } = flags;
  const { maxDeletes, allowEmptySource, protect, durable, concurrency } = flags;
  return {
    ...{ createDirs, copyFiles, whatIf, overwrite, compare, modifyWindowMs },
    ...{ maxDeletes, allowEmptySource, protect, durable, concurrency },
    fileIncludes: flags.fileInclude,
    fileExcludes: flags.fileExclude,
    directoryIncludes: flags.directoryInclude,
    directoryExcludes: flags.directoryExclude,
    deleteExtraneous: flags.delete,
    preserve: { mode: flags.preserveMode, times: flags.preserveTimes },
  };
}

/** Only the counts that the flags give a meaning to. */
function totalsOf(result: MirrorResult, directories: number, flags: MirrorFlags): Pair[] {
  const { copied, bytes, unchanged, deleted } = result;
  const pairs: Pair[] = [];
  if (flags.copyFiles) {
    pairs.push(pair('Copied', formatCount(copied)), pair('Size', formatBytes(bytes)));
    pairs.push(pair('Unchanged', formatCount(unchanged)));
  }
  if (directories > 0 || (flags.createDirs && !flags.copyFiles)) {
    pairs.push(pair('Directories', formatCount(directories)));
  }
  if (flags.delete || deleted > 0) pairs.push(pair('Deleted', formatCount(deleted), deleted > 0));
  return flags.visit ? [...pairs, ...visitPairs(result)] : pairs;
}
