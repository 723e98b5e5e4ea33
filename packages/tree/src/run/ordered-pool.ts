import { isPromise, runEagerly, type Task } from '@treeport/fs';

/** How far jobs may run ahead of a slow one whose report must come first. More hold up the loop. */
const MAX_UNREPORTED = 1024;

type Report<T> = (value: T) => Task;

/** Work whose report is still to come. */
interface Job<T = unknown> {
  /** Given for one that could not start at once. */
  task: Task<T> | undefined;
  /** Whether it still waits for all before it to end. */
  followsEarlier: boolean;
  hasEnded: boolean;
  value: T | undefined;
  report(value: T): Task;
}

/**
 * Runs tasks side by side and reports them in the order in which they were added, so that an async
 * run tells the same story as a sync one. The caller's own next step counts towards `width`.
 */
export class OrderedPool {
  readonly #width: number;
  readonly #unreported: Job[] = [];
  /** How many at the head of `#unreported` have ended. */
  #ended = 0;
  /** Those that wait only for room. */
  readonly #ready: Job[] = [];
  #running = 0;
  #wake: (() => void) | undefined;
  #isReporting = false;

  constructor(width: number) {
    this.#width = width;
  }

  *add<T>(task: Task<T>, report: Report<T>): Task {
    if (this.#width === 1) return yield* report(yield* task);
    const outcome = runEagerly(task);
    if (!isPromise(outcome) && this.#unreported.length === 0) return yield* report(outcome);
    this.#follow(this.#enlist(report), outcome);
    if (this.#needsCaller()) yield* this.#reportUntil(this.#hasRoom);
  }

  /** The task starts only when every job added before it has ended. */
  *addLast<T>(task: Task<T>, report: Report<T>): Task {
    if (this.#isIdle()) return yield* this.add(task, report);
    const job = this.#enlist(report);
    job.task = task;
    job.followsEarlier = true;
    if (this.#needsCaller()) yield* this.#reportUntil(this.#hasRoom);
  }

  /** For work that begins elsewhere, and takes no room there. `send` hands in its task later. */
  *addLater<T>(send: (goOn: (task: Task<T>) => void) => void, report: Report<T>): Task {
    const job = this.#enlist(report);
    send((task) => {
      job.task = task;
      this.#ready.push(job);
      this.#advance();
    });
    if (this.#needsCaller()) yield* this.#reportUntil(this.#hasRoom);
  }

  /** Reports something that the caller did itself, in its turn. */
  *inOrder(report: () => Task): Task {
    if (this.#unreported.length === 0 || this.#isReporting) return yield* report();
    this.#follow(this.#enlist(report), undefined);
    if (this.#needsCaller()) yield* this.#reportUntil(this.#hasRoom);
  }

  /** Waits for every job and reports it. */
  *drain(): Task {
    if (!this.#isReporting) yield* this.#reportUntil(() => this.#unreported.length === 0);
  }

  /** Waits for every job, because the run is ending with an error, and may report those done. */
  *abandon(reportsFinished: boolean): Task {
    while (!this.#isIdle()) yield this.#change();
    const unreported = this.#unreported.splice(0);
    this.#ended = 0;
    for (const job of reportsFinished ? unreported : []) {
      try {
        yield* job.report(job.value);
      } catch {
        // The error that is ending the run came first.
      }
    }
  }

  #isIdle(): boolean {
    return this.#ended === this.#unreported.length;
  }

  readonly #hasRoom = () => this.#running < this.#width && this.#unreported.length < MAX_UNREPORTED;

  /** A report may make calls too. */
  #mayReport(): boolean {
    return this.#ended > 0 && this.#running < this.#width;
  }

  #needsCaller(): boolean {
    return this.#ended > 0 || !this.#hasRoom();
  }

  #enlist<T>(report: Report<T>): Job {
    const job = {
      task: undefined,
      followsEarlier: false,
      hasEnded: false,
      value: undefined,
      report,
    };
    this.#unreported.push(job);
    return job;
  }

  #follow(job: Job, outcome: unknown): void {
    if (!isPromise(outcome)) return this.#end(job, outcome);
    this.#running++;
    const resume = (settle: () => void) => {
      this.#running--;
      settle();
      this.#advance();
    };
    outcome.then(
      (value) => resume(() => this.#end(job, value)),
      (error: unknown) => resume(() => this.#fail(job, error)),
    );
  }

  #end(job: Job, value: unknown): void {
    job.value = value;
    job.hasEnded = true;
    let next;
    while ((next = this.#unreported[this.#ended])?.hasEnded) this.#ended++;
    if (!next?.followsEarlier) return;
    next.followsEarlier = false;
    this.#ready.unshift(next);
  }

  #fail(job: Job, error: unknown): void {
    job.report = () => {
      throw error;
    };
    this.#end(job, undefined);
  }

  /** Keeps room for a call of the caller's own. */
  #advance(): void {
    this.#start(this.#width - 1);
    this.#wake?.();
  }

  #start(upTo: number): void {
    while (this.#ready.length > 0 && this.#running < upTo) {
      const job = this.#ready.shift()!;
      try {
        this.#follow(job, runEagerly(job.task!));
      } catch (error) {
        this.#fail(job, error);
      }
    }
  }

  #change(): Promise<void> {
    return new Promise((wake) => (this.#wake = wake));
  }

  *#reportUntil(isDone: () => boolean): Task {
    this.#isReporting = true;
    for (;;) {
      while (this.#mayReport()) {
        const job = this.#unreported.shift()!;
        this.#ended--;
        yield* job.report(job.value);
      }
      this.#start(this.#width);
      if (this.#mayReport()) continue;
      if (isDone()) break;
      yield this.#change();
    }
    this.#isReporting = false;
  }
}
