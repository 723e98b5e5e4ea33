// Formats a trial's results: a table with one row per contender, and then the trial's ratios.
import type { Series } from './run-trial.ts';
import type { Ratio, Trial } from './trial.ts';

/** A row is marked MISSED if the event loop's delay reaches this. */
const MAX_LOOP_DELAY_MS = 20;

function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)]! + sorted[Math.ceil(middle)]!) / 2;
}

/**
 * Returns the median of the per-round ratios. The two times of a round are taken close together,
 * so changes in the machine's load affect their ratio less than a ratio of two medians.
 */
function medianRatio(of: Series, to: Series): number {
  const rounds = of.samples.slice(0, to.samples.length);
  return median(rounds.map(({ ms }, round) => ms / to.samples[round]!.ms));
}

/** Returns the report for the results of `runTrial`. */
export function formatTrial(trial: Trial, results: ReadonlyMap<string, Series>): string {
  const width = Math.max(...[...results.keys()].map(({ length }) => length));
  const row = (name: string, ...cells: string[]) =>
    `  ${name.padEnd(width)}${cells.map((cell) => cell.padStart(14)).join('')}`;
  const figure = (value: number | undefined, unit: string) =>
    value === undefined ? '' : `${value.toFixed(value < 100 ? 1 : 0)} ${unit}`;

  const rows = [...results].map(([name, { first, samples }]) => {
    const delays = samples.flatMap(({ loopDelayMs }) => loopDelayMs ?? []);
    const delay = delays.length > 0 ? median(delays) : undefined;
    const cells = [
      figure(median(samples.map(({ ms }) => ms)), 'ms'),
      figure(trial.isCold || trial.keepsDestination ? undefined : first.ms, 'ms'),
      // Later rounds' peaks would include the memory used to compute the previous outcome.
      figure(first.peakMiB, 'MiB'),
      figure(delay, 'ms'),
    ];
    return row(name, ...cells) + ((delay ?? 0) >= MAX_LOOP_DELAY_MS ? ' MISSED' : '');
  });

  const ratioLine = ({ of, to, target }: Ratio) => {
    const ratio = medianRatio(results.get(of)!, results.get(to)!);
    const verdict = target ? `  (target ${target}: ${ratio <= target ? 'met' : 'MISSED'})` : '';
    return `  ${ratio.toFixed(2).padStart(5)}  ${of} / ${to}${verdict}`;
  };

  const heading = row('', 'median', 'first round', 'peak memory', 'loop p99');
  return [trial.title, heading, ...rows, '', ...trial.ratios.map(ratioLine), ''].join('\n');
}
