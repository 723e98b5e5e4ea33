// Bounded concurrency with ordered results, which lets an async mirror copy several files at once.
import { isPromise, runEagerly, type Task } from '@treeport/fs';

/** How many jobs may queue up behind a slow one that must report first. More block the caller. */
const MAX_UNREPORTED = 1024;

/** Handles a job's result, for example by recording a change or a failure. */
type Report<T> = (value: T) => Task;

/** A job that has not been reported yet. */
interface Job<T = unknown> {
  /** Set only for a job that could not start when it was added. */
  task: Task<T> | undefined;
  /** Whether the job is still waiting for all earlier jobs to finish. */
  waitsForEarlier: boolean;
  isFinished: boolean;
  value: T | undefined;
  report(value: T): Task;
}

/**
 * Runs tasks concurrently, and reports their results in the order in which they were added. An
 * async run therefore has the same results, in the same order, as a sync run.
 *
 * Reports run one at a time on the caller's own task, inside the methods of the pool. The caller's
 * file-system calls, including those of reports, count towards `concurrency`. An exception from a
 * task is rethrown in place of its report.
 */
export class OrderedPool {
  readonly #concurrency: number;
  /** In the order in which they were added. */
  readonly #unreported: Job[] = [];
  /** How many consecutive jobs at the head of `#unreported` have finished. */
  #finishedCount = 0;
  /** Jobs that will start as soon as a slot is free. */
  readonly #ready: Job[] = [];
  #runningCount = 0;
  /** Resolves the promise that the caller is waiting on, if it is waiting. */
  #wakeCaller: (() => void) | undefined;
  #isReporting = false;

  constructor(concurrency: number) {
    this.#concurrency = concurrency;
  }

  /** Starts a task now. Returns once the pool has capacity for another, which may be at once. */
  *add<T>(task: Task<T>, report: Report<T>): Task {
    if (this.#concurrency === 1) return yield* report(yield* task);
    const outcome = runEagerly(task);
    if (!isPromise(outcome) && this.#unreported.length === 0) return yield* report(outcome);
    this.#track(this.#enqueue(report), outcome);
    if (this.#mustReportOrWait()) yield* this.#reportUntil(this.#hasCapacity);
  }

  /** Adds a task that starts only when every earlier job has finished. */
  *addBarrier<T>(task: Task<T>, report: Report<T>): Task {
    if (this.#areAllFinished()) return yield* this.add(task, report);
    const job = this.#enqueue(report);
    job.task = task;
    job.waitsForEarlier = true;
    if (this.#mustReportOrWait()) yield* this.#reportUntil(this.#hasCapacity);
  }

  /**
   * Reserves a position in the order for work that starts outside the pool, such as on a worker
   * thread, and takes no slot meanwhile. `submit` starts that work, and calls `resume` with the
   * task that completes it.
   */
  *addExternal<T>(submit: (resume: (task: Task<T>) => void) => void, report: Report<T>): Task {
    const job = this.#enqueue(report);
    submit((task) => {
      job.task = task;
      this.#ready.push(job);
      this.#schedule();
    });
    if (this.#mustReportOrWait()) yield* this.#reportUntil(this.#hasCapacity);
  }

  /**
   * Runs a report that has no task, after those of all earlier jobs. Inside a report, it runs at
   * once.
   */
  *reportInOrder(report: () => Task): Task {
    if (this.#unreported.length === 0 || this.#isReporting) return yield* report();
    this.#track(this.#enqueue(report), undefined);
    if (this.#mustReportOrWait()) yield* this.#reportUntil(this.#hasCapacity);
  }

  /** Waits for every job and reports it. Does nothing when called from inside a report. */
  *drain(): Task {
    if (!this.#isReporting) yield* this.#reportUntil(() => this.#unreported.length === 0);
  }

  /** For a run that is unwinding: waits for every job, then reports or discards the results. */
  *abandon(shouldReport: boolean): Task {
    while (!this.#areAllFinished()) yield this.#nextChange();
    const unreported = this.#unreported.splice(0);
    this.#finishedCount = 0;
    for (const job of shouldReport ? unreported : []) {
      try {
        yield* job.report(job.value);
      } catch {
        // The error that is unwinding the run takes precedence.
      }
    }
  }

  #areAllFinished(): boolean {
    return this.#finishedCount === this.#unreported.length;
  }

  readonly #hasCapacity = () =>
    this.#runningCount < this.#concurrency && this.#unreported.length < MAX_UNREPORTED;

  /** A report needs a free slot too, since it may call the file system. */
  #canReport(): boolean {
    return this.#finishedCount > 0 && this.#runningCount < this.#concurrency;
  }

  #mustReportOrWait(): boolean {
    return this.#finishedCount > 0 || !this.#hasCapacity();
  }

  #enqueue<T>(report: Report<T>): Job {
    const job = {
      task: undefined,
      waitsForEarlier: false,
      isFinished: false,
      value: undefined,
      report,
    };
    this.#unreported.push(job);
    return job;
  }

  /**
   * Finishes the job now if `outcome` is a value, or takes a slot until it settles if it is a
   * promise.
   */
  #track(job: Job, outcome: unknown): void {
    if (!isPromise(outcome)) return this.#finish(job, outcome);
    this.#runningCount++;
    const onSettled = (settle: () => void) => {
      this.#runningCount--;
      settle();
      this.#schedule();
    };
    outcome.then(
      (value) => onSettled(() => this.#finish(job, value)),
      (error: unknown) => onSettled(() => this.#finishWithError(job, error)),
    );
  }

  /** Stores the result. If that unblocks a job that waited for all earlier ones, it starts next. */
  #finish(job: Job, value: unknown): void {
    job.value = value;
    job.isFinished = true;
    let next;
    while ((next = this.#unreported[this.#finishedCount])?.isFinished) this.#finishedCount++;
    if (!next?.waitsForEarlier) return;
    next.waitsForEarlier = false;
    this.#ready.unshift(next);
  }

  #finishWithError(job: Job, error: unknown): void {
    job.report = () => {
      throw error;
    };
    this.#finish(job, undefined);
  }

  /** Starts ready jobs in the background, leaving one slot for the caller, and wakes the caller. */
  #schedule(): void {
    this.#startReady(this.#concurrency - 1);
    this.#wakeCaller?.();
  }

  #startReady(limit: number): void {
    while (this.#ready.length > 0 && this.#runningCount < limit) {
      const job = this.#ready.shift()!;
      try {
        this.#track(job, runEagerly(job.task!));
      } catch (error) {
        this.#finishWithError(job, error);
      }
    }
  }

  #nextChange(): Promise<void> {
    return new Promise((resolve) => (this.#wakeCaller = resolve));
  }

  /**
   * Reports finished jobs and starts ready ones until `isDone`. The caller is idle, so needs no
   * slot.
   */
  *#reportUntil(isDone: () => boolean): Task {
    this.#isReporting = true;
    for (;;) {
      while (this.#canReport()) {
        const job = this.#unreported.shift()!;
        this.#finishedCount--;
        yield* job.report(job.value);
      }
      this.#startReady(this.#concurrency);
      if (this.#canReport()) continue;
      if (isDone()) break;
      yield this.#nextChange();
    }
    this.#isReporting = false;
  }
}
