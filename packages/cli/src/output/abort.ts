import { TreeportError } from '@treeport/fs';
import { WriterError } from '@treeport/writer';
import { inFlags, type GivenFlags } from './problems.ts';

export const EXIT = { done: 0, incomplete: 1, refused: 2 } as const;

/** As a shell reports them: 128 plus the signal's number. */
const SIGNAL_EXIT = { SIGHUP: 129, SIGINT: 130, SIGPIPE: 141, SIGTERM: 143 } as const;

/** The command will not do what was asked, and has done nothing. */
export class Refusal extends TreeportError {}

/** The run broke off when it may already have done some of its work. */
export class Breakdown extends TreeportError {}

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

/** Anything can be thrown. */
export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message || error.name;
  const { message } = Object(error) as { message?: unknown };
  return typeof message === 'string' ? message : String(error);
}
