// A single mock, as added by `mockFs.mock`: which calls it matches, and what it does for them.
import {
  callAndAwait,
  field,
  FileSystemError,
  pathArgument,
  TreeportError,
  validator,
  type CallMode,
  type Operation,
  type Task,
} from '@treeport/fs';
import * as z from 'zod/mini';

export type UntypedMethod = (...args: unknown[]) => unknown;

/** `MockOptions` after validation, without the types of a specific operation. */
interface UntypedMockOptions {
  readonly when?: UntypedMethod;
  readonly times?: number;
  readonly verifiable?: boolean;
  readonly returns?: unknown;
  readonly throws?: string | Error;
  readonly does?: UntypedMethod;
  readonly delayMs?: number;
}

const ACTIONS = ['returns', 'throws', 'does'] as const;
/** The limit of `setTimeout`. A longer timer would fire immediately. */
const MAX_DELAY_MS = 2 ** 31 - 1;

const validateOptions = validator(() =>
  field.options({
    when: field.callback(),
    times: field.count(1),
    verifiable: field.flag(),
    returns: z.unknown(),
    throws: z.custom(
      (value) => Boolean(value) && (typeof value === 'string' || typeof value === 'object'),
      "a code such as 'ENOSPC', or an error",
    ),
    does: field.callback(),
    delayMs: z.custom(
      (value) => typeof value === 'number' && value >= 0 && value <= MAX_DELAY_MS,
      `a number of milliseconds, 0 to ${MAX_DELAY_MS}`,
    ),
  }),
);

/** Replaces the matching calls of one operation, and counts them. */
export class Mock {
  readonly #operation: Operation;
  readonly #options: UntypedMockOptions;
  #hits = 0;

  constructor(operation: Operation, options: unknown) {
    validateOptions('mock', options);
    this.#operation = operation;
    this.#options = { ...(options as UntypedMockOptions) };
    const actions = ACTIONS.filter((name) => this.#options[name] !== undefined);
    if (actions.length > 1) {
      const message = `mock: set only one action, not "${actions.join('" and "')}"`;
      throw new TreeportError('INVALID_OPTIONS', message);
    }
  }

  /** Whether the mock is verifiable but has not been called. */
  get isUnverified(): boolean {
    return this.#options.verifiable === true && this.#hits === 0;
  }

  /** Returns whether this mock handles the call. If so, the call counts towards `times`. */
  claim(operation: Operation, args: unknown[]): boolean {
    const { when, times = Infinity } = this.#options;
    if (operation !== this.#operation || this.#hits >= times) return false;
    if (when && !when(...args)) return false;
    this.#hits++;
    return true;
  }

  /** Waits for `delayMs`, then performs the action. A delay with no action calls `original`. */
  *run(original: UntypedMethod, args: unknown[]): Task<unknown> {
    const { returns, throws, does, delayMs } = this.#options;
    if (delayMs !== undefined) yield* callAndAwait((mode) => wait(mode, delayMs));
    if (typeof throws === 'string') {
      throw new FileSystemError(throws, this.#operation, pathArgument(this.#operation, args));
    }
    if (throws) throw throws;
    if (does)
      return yield* callAndAwait((mode) =>
        this.#assertNoPromiseIfSync(mode, does(original, ...args)),
      );
    if (returns === undefined && delayMs !== undefined)
      return yield* callAndAwait(() => original(...args));
    return returns;
  }

  /** Describes the mock for the error of `verify`. */
  toString(): string {
    const { when } = this.#options;
    return when ? `${this.#operation} when ${String(when).replace(/\s+/g, ' ')}` : this.#operation;
  }

  /** A sync caller would mistake a promise for the result, and fail far from the cause. */
  #assertNoPromiseIfSync(mode: CallMode, result: unknown): unknown {
    if (mode === 'async' || !(result instanceof Promise)) return result;
    // The promise is discarded, so prevent an unhandled rejection.
    result.catch(() => {});
    const message = `mock: "does" returned a promise for a sync call of ${this.#operation}`;
    throw new TreeportError('ASYNC_MOCK', message);
  }
}

/** Sleeps: with a timer in async mode, and by blocking the thread in sync mode. */
function wait(mode: CallMode, ms: number): unknown {
  if (mode === 'async') return new Promise((resolve) => setTimeout(resolve, ms));
  return Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}
