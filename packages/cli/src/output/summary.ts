import type { Change } from '@treeport/fs';
import type { MirrorResult } from '@treeport/mirror';
import type { Tally, TraverseResult } from '@treeport/tree';
import {
  createKrayon,
  displayWidth,
  pair,
  spacesFor,
  type Pair,
  type Scribbler,
  type Theme,
} from '@treeport/writer';
import type { MirrorFlags } from '../arguments/flags.ts';
import { formatBytes, formatCount, formatDuration, pluralize } from '../format/units.ts';
import type { Terminal } from '../terminal/terminal.ts';

const SENTENCE_COLUMNS = 80;

/** A command's counts, in both forms: sentences by default, and pairs where a theme is chosen. */
export interface SummaryText {
  readonly heading: string;
  readonly pairs: readonly Pair[];
  readonly sentences: readonly (string | false)[];
}

export function printSummary({ out, width, hasTheme }: Terminal, summary: SummaryText): void {
  if (hasTheme) return void printPairs(out, width, summary.heading, summary.pairs);
  const maxWidth = Math.min(width, SENTENCE_COLUMNS);
  // A sentence is broken only if it does not fit a line of its own.
  const segments = summary.sentences
    .filter((sentence) => sentence !== false)
    .flatMap((sentence) => (sentence.length > maxWidth ? sentence.split(' ') : sentence));
  const lines: string[] = [];
  for (const segment of segments) {
    const fits = lines.length > 0 && `${lines.at(-1)} ${segment}`.length <= maxWidth;
    lines.push(fits ? `${lines.pop()} ${segment}` : segment);
  }
  for (const line of lines) out.textLn(line);
}

/** The last word of a real run: how it ended, and its counts. */
export function printRunSummary(
  terminal: Terminal,
  { pairs, sentences }: Omit<SummaryText, 'heading'>,
  { failures, stopped }: Pick<TraverseResult, 'failures' | 'stopped'>,
): void {
  const failed = failures.length > 0 ? [pair('Failed', formatCount(failures.length), true)] : [];
  printSummary(terminal, {
    heading: failed.length > 0 ? 'Incomplete' : stopped ? 'Stopped' : 'Done',
    pairs: [...failed, ...pairs],
    sentences: [
      failed.length > 0 && `Incomplete: ${formatCount(failures.length)} failed.`,
      stopped && 'A visit stopped the run.',
      ...sentences,
    ],
  });
}

/** `a`, `a and b`, `a, b and c`, with a capital and a full stop. */
export function joinSentence(clauses: readonly (string | false)[], suffix = ''): string {
  const parts = clauses.filter((part) => part !== false);
  const text = [parts.slice(0, -1).join(', '), parts.at(-1)].filter(Boolean).join(' and ');
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${suffix}.`;
}

/** How many entries are, or would be, created, updated and deleted. */
export function summarizeChanges(changes: readonly Change[], isDone: boolean) {
  const counts = { create: 0, update: 0, delete: 0 };
  for (const { kind } of changes) counts[kind]++;
  const clauses = Object.entries(counts)
    .filter(([, count]) => count > 0)
    .map(([verb, count], index) => {
      const amount = index === 0 ? pluralize(count, 'entry', 'entries') : formatCount(count);
      return isDone ? `${verb}d ${amount}` : `${index === 0 ? 'would ' : ''}${verb} ${amount}`;
    });
  const pairs = [
    pair('Create', formatCount(counts.create)),
    pair('Update', formatCount(counts.update)),
    pair('Delete', formatCount(counts.delete), counts.delete > 0),
  ];
  return { pairs, clauses };
}

export function summarizeVisits({ count, skipped, triggerCount }: Tally) {
  return {
    pairs: [
      pair('Visited', formatCount(count)),
      pair('Skipped', formatCount(skipped)),
      pair('Triggered', formatCount(triggerCount)),
    ],
    sentence: joinSentence([
      `visited ${pluralize(count, 'directory', 'directories')}`,
      skipped > 0 && `skipped ${formatCount(skipped)}`,
      triggerCount > 0 && `triggered ${formatCount(triggerCount)}`,
    ]),
  };
}

/** A themed line. Where that would be wider than `width`, several, aligned below each other. */
export function printPairs(out: Scribbler, width: number, message: string, pairs: readonly Pair[]) {
  const rows: Pair[][] = [];
  for (const next of pairs) {
    const row = rows.at(-1);
    if (row && renderedWidth(out.theme, message, [...row, next]) <= width) row.push(next);
    else rows.push([next]);
  }
  for (const [index, row] of rows.entries())
    out.line(index === 0 ? message : spacesFor(message), row);
  return out;
}

function renderedWidth(theme: Theme, message: string, pairs: readonly Pair[]): number {
  let line = '';
  const sink = { write: (text: string) => (line += text) };
  createKrayon({ theme, sink, colour: false, env: {} }).line(message, pairs);
  return displayWidth(line.replace(/\n$/, ''));
}

/** What a run has done so far, or in all. */
export interface CopyCounts extends Pick<
  MirrorResult,
  'copied' | 'unchanged' | 'deleted' | 'bytes'
> {
  readonly directories: number;
}

export function describeCopyCounts(
  { copied, bytes, unchanged, deleted, directories }: CopyCounts,
  suffix = '',
) {
  const clauses = [
    copied > 0 && `copied ${pluralize(copied, 'file', 'files')} (${formatBytes(bytes)})`,
    copied === 0 &&
      directories > 0 &&
      `made or changed ${pluralize(directories, 'directory', 'directories')}`,
    deleted > 0 &&
      `deleted ${copied > 0 ? formatCount(deleted) : pluralize(deleted, 'entry', 'entries')}`,
  ];
  const changedNothing = !clauses.some(Boolean);
  const unchangedText = changedNothing
    ? pluralize(unchanged, 'file', 'files')
    : formatCount(unchanged);
  return joinSentence(
    [changedNothing && 'changed nothing', ...clauses],
    `${suffix}${unchanged > 0 ? `; ${unchangedText} unchanged` : ''}`,
  );
}

/** `declined` is in words. Of the pairs, only those appear that the flags give a meaning to. */
export function summarizeCopy(
  result: MirrorResult,
  flags: MirrorFlags,
  { directories, declined, ms }: { directories: number; declined: string | undefined; ms: number },
) {
  const { copied, bytes, unchanged, deleted } = result;
  const visits = flags.visit && summarizeVisits(result);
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
  const sentences: SummaryText['sentences'] = [
    writes && describeCopyCounts({ ...result, directories }, ` in ${formatDuration(ms)}`),
    visits?.sentence ?? false,
    !!declined && `Declined ${declined}.`,
  ];
  return { pairs, sentences };
}
