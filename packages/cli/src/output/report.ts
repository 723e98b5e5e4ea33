// Prints the result of a subcommand, as text or as JSON.
//
// This folder decides what the command prints when it ends. A result goes through this file, and a
// thrown error or an interruption through `abort.ts`. Either way, problems go to standard error,
// and with `--json` standard output gets exactly one document.
import type { Failure, Warning } from '@treeport/tree';
import type { Scribbler } from '@treeport/writer';
import type { Terminal } from '../terminal/terminal.ts';
import { EXIT_CODES } from './abort.ts';
import { printJson } from './json.ts';
import { printProblems } from './problems.ts';

/** What a subcommand returns. The two print methods are skipped with `--json` and `--quiet`. */
export interface CommandReport {
  /** The fields of the `--json` document, besides `status`. */
  readonly result: object;
  /** Any failure makes the status `incomplete`, and the exit code 1. */
  readonly failures?: readonly Failure[];
  readonly warnings?: readonly Warning[];
  /** Prints the main output, such as a tree or a diff. */
  printBody?(out: Scribbler): void;
  /** Prints the closing summary. */
  printTotals?(out: Scribbler): void;
}

/**
 * Prints a report, and returns the exit code. Warnings and failures come after the body, so that a
 * long listing does not scroll them away.
 */
export function printReport(terminal: Terminal, report: CommandReport): number {
  const { out, flags } = terminal;
  const { result, failures = [], warnings = [] } = report;
  const status = failures.length > 0 ? 'incomplete' : 'done';
  const printsText = !flags.json && !flags.quiet;
  if (printsText) report.printBody?.(out);
  out.flush();
  printProblems(terminal, failures, warnings);
  if (printsText) report.printTotals?.(out);
  if (flags.json) printJson(out, { status, ...result });
  out.flush();
  return EXIT_CODES[status];
}
