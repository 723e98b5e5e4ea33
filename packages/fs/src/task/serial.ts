// Optimistic concurrency control for a wrapper (an overlay or a sandbox), so that any mix of its
// sync and async calls behaves as some serial order.
//
// Async calls are ordered among themselves by a readers-writer lock. A sync call cannot wait for
// that lock, so it runs at once, in the middle of any async calls in flight. The protocol:
//
// 1. `Serial` has a version counter. Each attempt of a call starts by noting the version.
// 2. Read phase. The call resolves paths and makes its checks, and changes nothing that a retry
//    would repeat. It validates around each read of the base: if the version has moved, what it has
//    read may be stale, so the attempt is aborted and the call starts again. A call that never
//    writes is validated once more when it returns or throws.
// 3. Write phase. The call invokes `beginWrite`, which validates one last time, and then writes
//    without waiting in between. A sync call increments the version here. From now on the call is
//    never retried, whatever it reads, because that would repeat the write.
//
// `guard` applies steps 2 and 3 to every operation of the base, so a wrapper must use its base only
// through that. It invokes `guardRead` or `beginWrite` itself only for what is not such an
// operation, such as an internal hook or an edit of its own state.
//
// Two kinds of call are special:
// - A read on a handle is never retried, since it may have moved the file position. A write on a
//   handle is retried only until its write begins.
// - A recursive `mkdir` is a series of writes, each with a read phase of its own: see `beginRead`.
import { OPERATION_TABLE, OPERATIONS } from '../port/operations.ts';
import { RwLock } from './rw-lock.ts';
import type { TaskFs } from './task-fs.ts';
import { isSyncMode, runSync, type Task } from './task.ts';

/**
 * After this many attempts were invalidated by sync writes, an async call runs in sync mode, so
 * that it cannot starve. That needs a base with `sync`, and never applies to a call on a handle.
 */
const MAX_ASYNC_ATTEMPTS = 3;

/** Aborts an attempt. It is not a `FileSystemError`, so `attempt` and its like let it through. */
const RETRY = new Error('The call must start again');

/** The part of a `CallInfo` that decides whether a call may be retried. */
interface CallKind {
  readonly writes: boolean;
  /** Defined for a call on a handle. */
  readonly openPath?: string | undefined;
}

/** The state of one call, across all its attempts. */
interface CallState {
  /** The `Serial.tick()` at which the call began. */
  readonly startedAt: number;
  readonly isHandleRead: boolean;
  /** The version on which the current attempt's reads are based. */
  version: number;
  /** Whether the current attempt is in its write phase. */
  hasWritten: boolean;
}

type TaskMethod = (...args: unknown[]) => Task<unknown>;

/** Schedules the calls of one wrapper. */
export class Serial {
  /** Orders the async calls. */
  readonly lock = new RwLock();
  /** The call whose code is executing right now, if any. */
  current: CallState | undefined;
  readonly #hasSync: boolean;
  #version = 0;
  #ticks = 0;

  /** `hasSync`: whether the base has sync operations, to which a starved call can fall back. */
  constructor(hasSync: boolean) {
    this.#hasSync = hasSync;
  }

  /** Runs one call under the lock, invoking `start` for each attempt. */
  run<T>(start: () => Task<T>, isExclusive: boolean, kind?: CallKind): Task<T> {
    return this.lock.run(isExclusive, this.#runWithRetries(start, kind));
  }

  /** Advances and returns a logical clock, for telling what happened since a call's `startedAt`. */
  tick(): number {
    return ++this.#ticks;
  }

  /**
   * Returns the base's operations with the protocol applied. Outside a call they are unaffected.
   * `open` and `openFile` validate only before they start, since aborting afterwards would leak the
   * handle: their caller must invoke `beginWrite`. The handles that they return are not guarded.
   */
  guard(io: TaskFs): TaskFs {
    const guarded: Record<string, TaskMethod> = {};
    for (const name of OPERATIONS) {
      const method = io[name] as TaskMethod | undefined;
      if (!method) continue;
      const { writes, opens } = OPERATION_TABLE[name];
      if (opens) guarded[name] = (...args) => this.#guardOpen(method(...args));
      else if (writes) guarded[name] = (...args) => this.#guardWrite(method(...args));
      else guarded[name] = (...args) => this.guardRead(method(...args));
    }
    return guarded as unknown as TaskFs;
  }

  /**
   * Validates before a read, so that the base never receives a path from stale checks, and again
   * after it succeeds or fails, so that the caller never acts on a stale result.
   */
  guardRead<T>(read: Task<T>): Task<T> {
    return new GuardedRead(this.#validateRead, read);
  }

  /**
   * Starts a read phase; stores invoke it for each path that they resolve. It matters only to a
   * recursive `mkdir`, which resolves paths after it has written. That call is idempotent, so it
   * can safely be retried, and it must be if the checks for its next directory are stale.
   */
  beginRead(): void {
    if (this.current) this.current.hasWritten = false;
  }

  /** Validates, and starts the write phase. The write must follow without a wait in between. */
  beginWrite(): void {
    const call = this.current;
    if (call && call.version !== this.#version) throw RETRY;
    this.invalidate();
    if (call) call.hasWritten = true;
  }

  /** In sync mode, increments the version, so that the async calls in their read phase retry. */
  invalidate(): void {
    if (!isSyncMode()) return;
    this.#version++;
    if (this.current) this.current.version = this.#version;
  }

  /** Aborts the attempt, for a call that has found by itself that its reads are stale. */
  retry(): never {
    throw RETRY;
  }

  readonly #validateRead = (): void => {
    const call = this.current;
    if (call && call.version !== this.#version && !call.hasWritten && !call.isHandleRead)
      throw RETRY;
  };

  *#guardOpen<T>(open: Task<T>): Task<T> {
    this.#validateRead();
    return yield* open;
  }

  *#guardWrite<T>(write: Task<T>): Task<T> {
    this.beginWrite();
    return yield* write;
  }

  *#runWithRetries<T>(start: () => Task<T>, kind: CallKind | undefined): Task<T> {
    const isOnHandle = kind?.openPath !== undefined;
    const isHandleRead = isOnHandle && !kind.writes;
    const call: CallState = { startedAt: this.tick(), isHandleRead, version: 0, hasWritten: false };
    const isValid = () => call.hasWritten || isOnHandle || call.version === this.#version;
    for (let invalidations = 0; ;) {
      call.version = this.#version;
      call.hasWritten = false;
      try {
        const attempt = new CallContextTask(this, call, start());
        const mustRunSync = invalidations >= MAX_ASYNC_ATTEMPTS && this.#hasSync && !isOnHandle;
        const value = mustRunSync ? runSync(attempt) : yield* attempt;
        if (isValid()) return value;
      } catch (error) {
        if (error !== RETRY && isValid()) throw error;
      }
      if (call.version !== this.#version) invalidations++;
    }
  }
}

/** Wraps a task so that `Serial.current` is its call during each of its steps. */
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

/**
 * The task of `guardRead`. Path resolution makes many, and a generator would slow it measurably.
 */
class GuardedRead<T> implements Task<T> {
  private hasStarted = false;

  constructor(
    private readonly validate: () => void,
    private readonly read: Task<T>,
  ) {}

  next(value?: unknown) {
    if (!this.hasStarted) this.validate();
    this.hasStarted = true;
    return this.resume(false, value);
  }

  throw(error: unknown) {
    return this.resume(true, error);
  }

  [Symbol.iterator](): this {
    return this;
  }

  /** Never aborts the read halfway, so that it can release its locks and handles. */
  private resume(isError: boolean, value: unknown) {
    let state;
    try {
      return (state = isError ? this.read.throw(value) : this.read.next(value));
    } finally {
      if (!state || state.done) this.validate();
    }
  }
}
