import { TreeportError } from '@treeport/fs';
import { WriterError, type Scribbler } from '@treeport/writer';
import { messageOf, PartialFailureError } from '../common/errors.ts';
import { Terminal } from '../terminal/terminal.ts';
import { printJson } from './json.ts';
import { printProblemLine, rewordForFlags, type ActiveFlags } from './problems.ts';
import { describeCopyCounts, type CopyCounts } from './summary.ts';

export const EXIT_CODES = { done: 0, incomplete: 1, refused: 2 } as const;

/** As a shell reports them: 128 plus the signal's number. */
const SIGNAL_EXIT_CODES = { SIGHUP: 129, SIGINT: 130, SIGPIPE: 141, SIGTERM: 143 } as const;

/** Why a command has no result. */
export interface AbortInfo {
  readonly status: 'refused' | 'incomplete' | 'interrupted';
  readonly exitCode: number;
  readonly code: string;
  readonly message: string;
  /** With an interruption: what else went wrong and left changes behind, such as a failed rollback. */
  readonly partialFailure?: string | undefined;
}

export function classifyAbort(
  error: unknown,
  signal: AbortSignal | undefined,
  flags: ActiveFlags,
): AbortInfo {
  if (signal?.aborted) {
    const names = Object.keys(SIGNAL_EXIT_CODES) as (keyof typeof SIGNAL_EXIT_CODES)[];
    const code = names.find((name) => name === signal.reason) ?? 'SIGINT';
    // The message of a failed rollback names where the only copies are kept.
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

/** Says why there is no result. A reader that has closed the pipe has heard enough. */
export function printAbortMessage(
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
