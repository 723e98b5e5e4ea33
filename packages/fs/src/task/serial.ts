import { RwLock } from './rw-lock.ts';
import { isSyncMode, runSync, type Task } from './task.ts';

/** After this many tries an async call runs without waiting, so that sync calls cannot starve it. */
const MAX_ASYNC_ATTEMPTS = 3;

/** Ends a try. It is no `FileSystemError`, so nothing on its way takes it for an answer. */
const RETRY = new Error('The call must start again');

/** One call, through all its tries. */
interface CallState {
  /** Later than whatever `Serial.tick` gave before the call began. */
  readonly startedAt: number;
  version: number;
  /** Whether it is past the point where it could start again. */
  hasWritten: boolean;
}

/**
 * Makes any mix of calls behave as some serial order. Async calls that change things take turns. A
 * sync call cannot wait, so it goes first and moves a generation counter. An async call looks first
 * and acts last, and starts again if the counter has moved in between.
 */
export class Serial {
  readonly lock = new RwLock();
  /** The call whose code is running. */
  current: CallState | undefined;
  readonly #hasSync: boolean;
  #version = 0;
  #ticks = 0;

  constructor(hasSync: boolean) {
    this.#hasSync = hasSync;
  }

  /** A call of a handle is never started again for what it has read, which may move a position. */
  run<T>(start: () => Task<T>, exclusive: boolean, isOfHandle = false): Task<T> {
    return this.lock.hold(exclusive, this.#runWithRetries(start, isOfHandle));
  }

  tick(): number {
    return ++this.#ticks;
  }

  /** Starts the call again if what it has seen may no longer be so. */
  validate(): void {
    if (!this.current) return;
    this.current.hasWritten = false;
    if (this.current.version !== this.#version) throw RETRY;
  }

  /** To be called last before a change, with no wait in between. */
  beginWrite(): void {
    this.validate();
    this.invalidate();
    if (this.current) this.current.hasWritten = true;
  }

  /** Tells the async calls in flight of a change that a sync call is making. */
  invalidate(): void {
    if (!isSyncMode()) return;
    this.#version++;
    if (this.current) this.current.version = this.#version;
  }

  retry(): never {
    throw RETRY;
  }

  *#runWithRetries<T>(start: () => Task<T>, isOfHandle: boolean): Task<T> {
    const call: CallState = { startedAt: this.tick(), version: 0, hasWritten: false };
    const isValid = () => call.hasWritten || isOfHandle || call.version === this.#version;
    for (let invalidations = 0; ;) {
      call.version = this.#version;
      call.hasWritten = false;
      try {
        const attempt = new CallContextTask(this, call, start());
        const mustRunSync = invalidations >= MAX_ASYNC_ATTEMPTS && this.#hasSync && !isOfHandle;
        const value = mustRunSync ? runSync(attempt) : yield* attempt;
        if (isValid()) return value;
      } catch (error) {
        if (error !== RETRY && isValid()) throw error;
      }
      if (call.version !== this.#version) invalidations++;
    }
  }
}

/** A task whose call is the current one for as long as it has control. */
class CallContextTask<T> implements Task<T> {
  constructor(
    private readonly serial: Serial,
    private readonly call: CallState,
    private readonly task: Task<T>,
  ) {}

  next(value?: unknown) {
    return this.resume('next', value);
  }

  throw(error: unknown) {
    return this.resume('throw', error);
  }

  [Symbol.iterator](): this {
    return this;
  }

  private resume(how: 'next' | 'throw', value: unknown) {
    const outer = this.serial.current;
    this.serial.current = this.call;
    try {
      return this.task[how](value);
    } finally {
      this.serial.current = outer;
    }
  }
}
