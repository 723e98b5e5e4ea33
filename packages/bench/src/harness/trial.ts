// The benchmark's model. A trial is one task, such as copying a tree, that several contenders
// perform: treeport in some configuration, or a peer library or program. Each contender runs in its
// own worker process, once per round, and only one runs at a time. Every round of every contender
// must have the same outcome, so that none can win by doing less. The results are ratios between
// contenders, which depend less on the machine than times do.

/** The directories of one round. */
export interface RoundPaths {
  /** Created once by `Trial.createSource`, and shared by all contenders. */
  readonly source: string;
  /** The contender's own. It does not exist when a round starts, except with `keepsDestination`. */
  readonly destination: string;
}

/** The timed work. Its return value is passed to `Contender.outcome`. */
type Work = () => unknown;

/** One implementation of a trial's task. It has either `prepare` or `command`. */
export interface Contender {
  /** Unique within the trial. Ratios refer to it. */
  readonly name: string;
  /** Sets up a round, untimed, and returns the work to time inside the worker process. */
  readonly prepare?: (paths: RoundPaths) => Work | Promise<Work>;
  /** Returns a program and its arguments. The program is timed from start to exit. */
  readonly command?: (paths: RoundPaths) => string[];
  /**
   * Reduces a round's result to a string that can be compared between contenders. The default is a
   * digest of the destination. `value` is typed `never` so that a contender can declare any type.
   */
  readonly outcome?: (value: never, paths: RoundPaths) => string | Promise<string>;
  /** Whether to measure the event loop's delay during the work. */
  readonly isAsync?: boolean;
  /** Limits the measured rounds of a slow peer that no target depends on. */
  readonly maxRounds?: number;
}

/** A figure to report: the time of the contender named `of`, divided by that of `to`. */
export interface Ratio {
  readonly of: string;
  readonly to: string;
  /** The highest acceptable ratio. A higher one is reported as MISSED. */
  readonly target?: number;
}

export interface Trial {
  /** Selects the trial on the command line. */
  readonly id: string;
  readonly title: string;
  /** Creates the input at `source`, once, before the first round. */
  readonly createSource?: (source: string) => void;
  readonly contenders: readonly Contender[];
  readonly ratios: readonly Ratio[];
  /** Keeps each destination between rounds, to measure a run that has nothing to copy. */
  readonly keepsDestination?: boolean;
  /** Starts a new worker process for every round, and has no warm-up round. */
  readonly isCold?: boolean;
  /** Flags for the worker processes, such as a heap limit. */
  readonly nodeFlags?: readonly string[];
  /** The number of measured rounds, if not `DEFAULT_ROUNDS` of run-trial.ts. */
  readonly rounds?: number;
}

/** The measurements of one contender in one round. */
export interface Sample {
  readonly ms: number;
  readonly outcome: string;
  /** The process's peak resident set size so far. For a `command`, it needs GNU time. */
  readonly peakMiB?: number;
  /** The 99th percentile of the event loop's delay. Only with `Contender.isAsync`. */
  readonly loopDelayMs?: number;
}
