// Builds and prints the summary that ends a command's output, such as
// `Copied 4 files (5 B) in 1.2 s.`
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

/** Sentences wrap at this width, even in a wider terminal or a pipe. */
const SENTENCE_COLUMNS = 80;

/**
 * A summary in both of its forms. The sentences are the default. If the user has chosen a theme,
 * the heading and the key-value pairs are printed instead: `Done // ["Copied" => "4"]`.
 */
export interface SummaryText {
  readonly heading: string;
  readonly pairs: readonly Pair[];
  /** `false` items are skipped, so that callers can write `condition && sentence`. */
  readonly sentences: readonly (string | false)[];
}

/** Prints a summary to standard output, wrapped to the terminal's width. */
export function printSummary({ out, width, hasTheme }: Terminal, summary: SummaryText): void {
  if (hasTheme) return void printPairs(out, width, summary.heading, summary.pairs);
  const maxWidth = Math.min(width, SENTENCE_COLUMNS);
  // Wrap between sentences. Split one into words only if it is longer than a whole line.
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

/** Prints the summary of a copy or a traverse, led by its outcome if it failed or was stopped. */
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

/** Joins clauses as `A, b and c.`, skipping `false` ones. `suffix` goes before the full stop. */
export function joinSentence(clauses: readonly (string | false)[], suffix = ''): string {
  const parts = clauses.filter((part) => part !== false);
  const text = [parts.slice(0, -1).join(', '), parts.at(-1)].filter(Boolean).join(' and ');
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${suffix}.`;
}

/**
 * Counts changes by kind. The clauses read `created 3 entries`, `deleted 1` if `isDone`, and
 * otherwise `would create 3 entries`, `delete 1`.
 */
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

/** Summarizes the calls of the `--visit` function. */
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

/** Prints a themed line of pairs. Those that exceed `width` continue, aligned, on more lines. */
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

/** Measures a themed line by rendering it to a string. */
function renderedWidth(theme: Theme, message: string, pairs: readonly Pair[]): number {
  let line = '';
  const sink = { write: (text: string) => (line += text) };
  createKrayon({ theme, sink, colour: false, env: {} }).line(message, pairs);
  return displayWidth(line.replace(/\n$/, ''));
}

/** What a copy has done, so far or in total. */
export interface CopyCounts extends Pick<
  MirrorResult,
  'copied' | 'unchanged' | 'deleted' | 'bytes'
> {
  /** Directories that were created or updated. */
  readonly directories: number;
}

/** Returns a sentence such as `Copied 2 files (5 B) and deleted 1; 3 unchanged.` */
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

/**
 * Summarizes a finished copy, with only the pairs that are relevant to its flags. `declined` is
 * `Prompt.declinedText`, and `ms` is the duration.
 */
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
