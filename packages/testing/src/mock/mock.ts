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

/** `MockOptions` once validated, when the operation's own types no longer matter. */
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
/** A timer set for longer than this fires at once. */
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

/** One replacement for the calls of one operation. */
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
      const message = `mock: give one action, not "${actions.join('" and "')}"`;
      throw new TreeportError('INVALID_OPTIONS', message);
    }
  }

  get isUnverified(): boolean {
    return this.#options.verifiable === true && this.#hits === 0;
  }

  /** Whether the call is this mock's to answer. If so, it counts as a hit. */
  claim(operation: Operation, args: unknown[]): boolean {
    const { when, times = Infinity } = this.#options;
    if (operation !== this.#operation || this.#hits >= times) return false;
    if (when && !when(...args)) return false;
    this.#hits++;
    return true;
  }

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

  toString(): string {
    const { when } = this.#options;
    return when ? `${this.#operation} when ${String(when).replace(/\s+/g, ' ')}` : this.#operation;
  }

  /** A sync caller would take a promise for the result, and fail far from the cause. */
  #assertNoPromiseIfSync(mode: CallMode, result: unknown): unknown {
    if (mode === 'async' || !(result instanceof Promise)) return result;
    result.catch(() => {});
    const message = `mock: "does" gave a promise to a sync call of ${this.#operation}`;
    throw new TreeportError('ASYNC_MOCK', message);
  }
}

function wait(mode: CallMode, ms: number): unknown {
  if (mode === 'async') return new Promise((resolve) => setTimeout(resolve, ms));
  return Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}
