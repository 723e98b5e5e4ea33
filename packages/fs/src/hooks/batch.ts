// What an adapter may offer to a run over many small files: to do their calls in bulk, elsewhere.
import type { Stat } from '../port/port.ts';

/**
 * Is told once, and never before the call that it was given to has returned. Undefined means that
 * nothing was done, for whatever reason: the caller makes the calls itself, and so learns why. An
 * error means that the work was lost on the way, and that the temporary name may be in use.
 */
export type BatchCallback = (answer: readonly Stat[] | Error | undefined) => void;

/** Takes only plain work that goes well, so it decides nothing and words no error. */
export interface Batch {
  /** To be asked before each file. It says no until a run is large enough to gain by it. */
  accepts(work: 'stat' | 'copy', from: string, to: string): boolean;
  /** Answers with what `lstat` says of both. */
  statPair(from: string, to: string, answer: BatchCallback): void;
  /**
   * Copies a small regular file with its mode and time to the temporary name, and renames that.
   * Answers with what `lstat` said of the source just before.
   */
  copy(from: string, to: string, temporary: string, answer: BatchCallback): void;
  /** From now on no copy is renamed. All that was handed over is still answered. */
  cancel(): void;
}
