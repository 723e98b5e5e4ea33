import { TreeportError } from '@treeport/fs';
import { WriterError, type Scribbler } from '@treeport/writer';
import { Breakdown, messageOf } from '../common/errors.ts';
import { Terminal } from '../terminal/terminal.ts';
import { printJson } from './json.ts';
import { inFlags, printLine, type GivenFlags } from './problems.ts';
import { describeCounts, type Counts } from './summary.ts';

export const EXIT = { done: 0, incomplete: 1, refused: 2 } as const;

/** As a shell reports them: 128 plus the signal's number. */
const SIGNAL_EXIT = { SIGHUP: 129, SIGINT: 130, SIGPIPE: 141, SIGTERM: 143 } as const;

/** Why a command has no result. */
export interface Ending {
  readonly status: 'refused' | 'incomplete' | 'interrupted';
  readonly exitCode: number;
  readonly code: string;
  readonly message: string;
  /** With an interruption: what else went wrong and left changes behind, such as a failed rollback. */
  readonly breakdown?: string | undefined;
}

export function endingOf(
  error: unknown,
  signal: AbortSignal | undefined,
  flags: GivenFlags,
): Ending {
  if (signal?.aborted) {
    const names = Object.keys(SIGNAL_EXIT) as (keyof typeof SIGNAL_EXIT)[];
    const code = names.find((name) => name === signal.reason) ?? 'SIGINT';
    // The message of a failed rollback names where the only copies are kept.
    const breakdown = error instanceof Breakdown ? error.message : undefined;
    const exitCode = SIGNAL_EXIT[code];
    return { status: 'interrupted', exitCode, code, message: 'Interrupted', breakdown };
  }
  const isKnown = error instanceof TreeportError || error instanceof WriterError;
  const status = isKnown && !(error instanceof Breakdown) ? 'refused' : 'incomplete';
  const code = isKnown ? error.code : 'UNEXPECTED';
  return { status, exitCode: EXIT[status], code, message: inFlags(code, messageOf(error), flags) };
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

export function end(
  { out, err, flags }: Terminal,
  ending: Ending,
  isWriting: boolean,
  counts?: Counts,
): number {
  const { status, code, message, exitCode, breakdown } = ending;
  const done = status === 'interrupted' ? counts : undefined;
  printEnding(err, ending, isWriting, done);
  const { copied, unchanged, deleted, bytes } = done ?? {};
  const figures = done && { copied, unchanged, deleted, bytes };
  const error = { code, message: breakdown ? `${message}. ${breakdown}` : message };
  if (flags.json) printJson(out, { status, error, ...figures });
  return exitCode;
}
