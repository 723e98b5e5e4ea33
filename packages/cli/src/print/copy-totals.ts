import type { MirrorResult } from '@treeport/mirror';
import { pair, type Pair } from '@treeport/writer';
import type { MirrorFlags } from '../arguments/flags.ts';
import { formatBytes, formatCount, formatDuration, quantity } from '../format/units.ts';
import { countVisits, sentenceOf, type Totals } from '../output/summary.ts';

/** What a run has done so far, or in all. */
export interface Counts extends Pick<MirrorResult, 'copied' | 'unchanged' | 'deleted' | 'bytes'> {
  readonly directories: number;
}

export function describeCounts(
  { copied, bytes, unchanged, deleted, directories }: Counts,
  ending = '',
) {
  const clauses = [
    copied > 0 && `copied ${quantity(copied, 'file', 'files')} (${formatBytes(bytes)})`,
    copied === 0 &&
      directories > 0 &&
      `made or changed ${quantity(directories, 'directory', 'directories')}`,
    deleted > 0 &&
      `deleted ${copied > 0 ? formatCount(deleted) : quantity(deleted, 'entry', 'entries')}`,
  ];
  const isIdle = !clauses.some(Boolean);
  const kept = isIdle ? quantity(unchanged, 'file', 'files') : formatCount(unchanged);
  return sentenceOf(
    [isIdle && 'changed nothing', ...clauses],
    `${ending}${unchanged > 0 ? `; ${kept} unchanged` : ''}`,
  );
}

/** `declined` is in words. Of the pairs, only those appear that the flags give a meaning to. */
export function copyTotals(
  result: MirrorResult,
  flags: MirrorFlags,
  { directories, declined, ms }: { directories: number; declined: string | undefined; ms: number },
) {
  const { copied, bytes, unchanged, deleted } = result;
  const visits = flags.visit && countVisits(result);
  const pairs: Pair[] = [];
  if (flags.copyFiles) {
    pairs.push(pair('Copied', formatCount(copied)), pair('Size', formatBytes(bytes)));
    pairs.push(pair('Unchanged', formatCount(unchanged)));
  }
  if (directories > 0 || (flags.createDirs && !flags.copyFiles)) {
    pairs.push(pair('Directories', formatCount(directories)));
  }
  if (flags.delete || deleted > 0) pairs.push(pair('Deleted', formatCount(deleted), deleted > 0));
  if (visits) pairs.push(...visits.pairs);
  if (declined) pairs.push(pair('Declined', declined, true));
  pairs.push(pair('Time', formatDuration(ms)));

  const writes = Boolean(flags.copyFiles || flags.createDirs);
  const sentences: Totals['sentences'] = [
    writes && describeCounts({ ...result, directories }, ` in ${formatDuration(ms)}`),
    visits?.sentence ?? false,
    !!declined && `Declined ${declined}.`,
  ];
  return { pairs, sentences };
}
