import { isPromise, runEagerly, type Task } from '@treeport/fs';

/** How far jobs may run ahead of a slow one whose report must come first. */
const MAX_UNREPORTED = 1024;

interface Job {
  /** Set once the job has ended; it throws if the job did. */
  report: (() => Task) | undefined;
}

/**
 * Runs tasks side by side and reports them in the order in which they were added, so that an async
 * run tells the same story as a sync one. The caller's own next step counts towards `width`.
 */
export class Jobs {
  readonly #width: number;
  readonly #unreported: Job[] = [];
  readonly #running = new Set<Promise<void>>();
  #wake: (() => void) | undefined;
  #isReporting = false;

  constructor(width: number) {
    this.#width = width;
  }

  /** With `afterEarlier`, the task starts only when every job added before it has ended. */
  *add<T>(task: Task<T>, report: (value: T) => Task, afterEarlier = false): Task {
    if (this.#width === 1) return yield* report(yield* task);
    const waits = afterEarlier && this.#running.size > 0;
    const outcome = waits
      ? Promise.all(this.#running).then(() => runEagerly(task))
      : runEagerly(task);
    if (!isPromise(outcome)) {
      return yield* this.#unreported.length === 0
        ? report(outcome)
        : this.inTurn(() => report(outcome));
    }
    this.#track(outcome, report);
    yield* this.#reportUntil(
      () => this.#running.size < this.#width && this.#unreported.length < MAX_UNREPORTED,
    );
  }

  /** Reports something that the caller did itself, in its turn. */
  *inTurn(report: () => Task): Task {
    if (this.#unreported.length === 0 || this.#isReporting) return yield* report();
    this.#unreported.push({ report });
    yield* this.#reportUntil(() => this.#unreported.length < MAX_UNREPORTED);
  }

  /** Waits for every job and reports it. */
  *drain(): Task {
    if (!this.#isReporting) yield* this.#reportUntil(() => this.#unreported.length === 0);
  }

  /** Waits for every job, because the run is ending with an error, and may report those done. */
  *abandon(reportsFinished: boolean): Task {
    if (this.#running.size > 0) yield Promise.all(this.#running);
    const unreported = this.#unreported.splice(0);
    for (const { report } of reportsFinished ? unreported : []) {
      try {
        yield* report!();
      } catch {
        // The error that is ending the run came first.
      }
    }
  }

  #track<T>(outcome: Promise<T>, report: (value: T) => Task): void {
    const job: Job = { report: undefined };
    const end = (reportOutcome: () => Task) => {
      job.report = reportOutcome;
      this.#running.delete(running);
      this.#wake?.();
    };
    const running: Promise<void> = outcome.then(
      (value) => end(() => report(value)),
      (error: unknown) =>
        end(() => {
          throw error;
        }),
    );
    this.#running.add(running);
    this.#unreported.push(job);
  }

  *#reportUntil(isDone: () => boolean): Task {
    this.#isReporting = true;
    for (;;) {
      while (this.#unreported[0]?.report) yield* this.#unreported.shift()!.report!();
      if (isDone()) break;
      yield new Promise<void>((wake) => (this.#wake = wake));
    }
    this.#isReporting = false;
  }
}
