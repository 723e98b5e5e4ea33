// Handles a command that ends without a result, through an error or a signal: chooses the exit
// code, and prints the reason.
import { TreeportError } from '@treeport/fs';
import { WriterError, type Scribbler } from '@treeport/writer';
import { messageOf, PartialFailureError } from '../common/errors.ts';
import type { Terminal } from '../terminal/terminal.ts';
import { printJson } from './json.ts';
import { printProblemLine, rewordForFlags, type ActiveFlags } from './problems.ts';
import { describeCopyCounts, type CopyCounts } from './summary.ts';

/** The exit code for each `status` of the `--json` document, except `interrupted`. */
export const EXIT_CODES = { done: 0, incomplete: 1, refused: 2 } as const;

/** 128 plus the signal's number, as a shell reports them. */
const SIGNAL_EXIT_CODES = { SIGHUP: 129, SIGINT: 130, SIGPIPE: 141, SIGTERM: 143 } as const;

/** Why a command ended without a result. */
interface AbortInfo {
  readonly status: 'refused' | 'incomplete' | 'interrupted';
  readonly exitCode: number;
  /** An error code, or the signal's name for an interruption. */
  readonly code: string;
  readonly message: string;
  /** For an interruption: the message of an error that left changes behind. */
  readonly partialFailure?: string | undefined;
}

/**
 * Maps a thrown error to a status and an exit code. An aborted `signal` takes precedence. Otherwise
 * a `TreeportError` or `WriterError` means that nothing was changed (`refused`), unless it is a
 * `PartialFailureError`. Any other error is unexpected, and counts as `incomplete`.
 */
export function classifyAbort(
  error: unknown,
  signal: AbortSignal | undefined,
  flags: ActiveFlags,
): AbortInfo {
  if (signal?.aborted) {
    const names = Object.keys(SIGNAL_EXIT_CODES) as (keyof typeof SIGNAL_EXIT_CODES)[];
    const code = names.find((name) => name === signal.reason) ?? 'SIGINT';
    // Keep this message: after a failed rollback, it names the only copies of the user's files.
    const partialFailure = error instanceof PartialFailureError ? error.message : undefined;
    const exitCode = SIGNAL_EXIT_CODES[code];
    return { status: 'interrupted', exitCode, code, message: 'Interrupted', partialFailure };
  }
  const isKnown = error instanceof TreeportError || error instanceof WriterError;
  const status = isKnown && !(error instanceof PartialFailureError) ? 'refused' : 'incomplete';
  const code = isKnown ? error.code : 'UNEXPECTED';
  return {
    status,
    exitCode: EXIT_CODES[status],
    code,
    message: rewordForFlags(code, messageOf(error), flags),
  };
}

/** Prints the reason to standard error. A closed pipe, as with `| head`, is not reported. */
function printAbortMessage(
  err: Scribbler,
  abort: AbortInfo,
  isWriting: boolean,
  counts?: CopyCounts,
): void {
  const { status, code, message, partialFailure } = abort;
  if (status !== 'interrupted') return printProblemLine(err, 'error', message);
  if (partialFailure) printProblemLine(err, 'error', partialFailure);
  if (code === 'SIGPIPE') return;
  err.darkYellow().bold().text(`${message}.`).reset();
  err.textLn(counts ? ` ${describeCopyCounts(counts)}` : '');
  if (isWriting && !partialFailure) err.textLn('Run it again to finish the job.');
  err.flush();
}

/**
 * Prints the reason and, with `--json`, the error document. Returns the exit code.
 *
 * @param isWriting Whether to tell the user that a second run finishes an interrupted one.
 * @param counts The work done so far, which is reported for an interruption.
 */
export function printAbort(
  { out, err, flags }: Terminal,
  abort: AbortInfo,
  isWriting: boolean,
  counts?: CopyCounts,
): number {
  const { status, code, message, exitCode, partialFailure } = abort;
  const done = status === 'interrupted' ? counts : undefined;
  printAbortMessage(err, abort, isWriting, done);
  const { copied, unchanged, deleted, bytes } = done ?? {};
  const figures = done && { copied, unchanged, deleted, bytes };
  const error = { code, message: partialFailure ? `${message}. ${partialFailure}` : message };
  if (flags.json) printJson(out, { status, error, ...figures });
  return exitCode;
}
