/** Where a trial's files lie. */
export interface RoundPaths {
  readonly source: string;
  /** Absent before each round, unless the trial keeps it. */
  readonly destination: string;
}

/** The work that is timed. What it returns is looked at afterwards. */
export type Work = () => unknown;

export interface Contender {
  readonly name: string;
  /** Runs before each round, untimed, in a process that this contender has to itself. */
  readonly prepare?: (paths: RoundPaths) => Work | Promise<Work>;
  /** In place of `prepare`: a program to run. */
  readonly command?: (paths: RoundPaths) => string[];
  /** Sums up the result. The default is a digest of the destination. */
  readonly outcome?: (value: never, paths: RoundPaths) => string | Promise<string>;
  /** Measures the event loop's delay too. */
  readonly isAsync?: boolean;
  /** For a peer that is only shown, and slow. */
  readonly maxRounds?: number;
}

export interface Ratio {
  readonly of: string;
  readonly to: string;
  readonly target?: number;
}

export interface Trial {
  readonly id: string;
  readonly title: string;
  readonly createSource?: (source: string) => void;
  readonly contenders: readonly Contender[];
  readonly ratios: readonly Ratio[];
  /** Each contender's destination lives on from round to round. */
  readonly keepsDestination?: boolean;
  /** Each round gets a new process, so nothing is warm. */
  readonly isCold?: boolean;
  readonly nodeFlags?: readonly string[];
  readonly rounds?: number;
}

/** What one round of one contender gave. */
export interface Sample {
  readonly ms: number;
  readonly outcome: string;
  readonly peakMiB?: number;
  readonly loopDelayMs?: number;
}
