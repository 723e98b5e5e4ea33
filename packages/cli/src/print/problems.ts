import type { Failure, Warning } from '@treeport/tree';
import { escapeControls, type Scribbler } from '@treeport/writer';
import type { Ending } from '../output/abort.ts';
import { explain } from '../output/problems.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { describeCounts, type Counts } from './copy-totals.ts';

const COLOURS = { error: 'darkRed', warning: 'darkYellow' } as const;

function printLine(err: Scribbler, label: keyof typeof COLOURS, text: string): void {
  err.fore(COLOURS[label]).bold().text(`${label}:`).reset();
  err.textLn(` ${escapeControls(text)}`).flush();
}

/** One line each: the path, the cause and what to do. */
export function printProblems(
  { err, flags }: Terminal,
  failures: readonly Failure[],
  warnings: readonly Warning[],
): void {
  for (const warning of warnings)
    printLine(err, 'warning', `${warning.path}: ${explain(warning, flags)}`);
  for (const failure of failures)
    printLine(err, 'error', `${failure.path}: ${explain(failure, flags)}`);
}

/** Says why there is no result. A reader that has closed the pipe has heard enough. */
export function printEnding(
  err: Scribbler,
  ending: Ending,
  isWriting: boolean,
  counts?: Counts,
): void {
  const { status, code, message, breakdown } = ending;
  if (status !== 'interrupted') return printLine(err, 'error', message);
  if (breakdown) printLine(err, 'error', breakdown);
  if (code === 'SIGPIPE') return;
  err.darkYellow().bold().text(`${message}.`).reset();
  err.textLn(counts ? ` ${describeCounts(counts)}` : '');
  if (isWriting && !breakdown) err.textLn('Run it again to finish the job.');
  err.flush();
}
