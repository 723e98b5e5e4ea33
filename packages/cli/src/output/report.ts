import type { Failure, Warning } from '@treeport/tree';
import type { Scribbler } from '@treeport/writer';
import { Terminal } from '../terminal/terminal.ts';
import { EXIT_CODES } from './abort.ts';
import { printJson } from './json.ts';
import { printProblems } from './problems.ts';

/** What a command hands back. Which parts are printed depends on `--json` and `--quiet`. */
export interface CommandReport {
  /** The fields of the JSON document. */
  readonly result: object;
  readonly failures?: readonly Failure[];
  readonly warnings?: readonly Warning[];
  printBody?(out: Scribbler): void;
  printTotals?(out: Scribbler): void;
}

/** Problems come between the body and the totals, where a long listing does not bury them. */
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
