// The command's interface to its process. The bin passes the real streams, disk and signals, and
// tests pass fakes. Every other folder may import this one, which imports none of them.
import type { FileSystem } from '@treeport/fs';
import type { Environment, Sink } from '@treeport/writer';

export type StreamName = 'stdout' | 'stderr';

/** The time source for progress and durations, injectable so that tests control time. */
export interface Clock {
  /** Returns the time in milliseconds from an arbitrary origin. */
  now(): number;
  /** Like `setInterval`. Returns a function that cancels the timer. */
  every(ms: number, tick: () => void): () => void;
}

/** The file system, streams and environment that the command runs with. */
export interface Host {
  readonly fs: FileSystem;
  /** Read only when the command prompts. */
  readonly stdin: NodeJS.ReadableStream & { readonly isTTY?: boolean };
  readonly stdout: Sink;
  readonly stderr: Sink;
  readonly env: Environment;
  /**
   * Interrupts the run. The abort reason names the signal: `'SIGHUP'`, `'SIGPIPE'` or `'SIGTERM'`.
   * Any other reason counts as `SIGINT`.
   */
  readonly signal?: AbortSignal;
  /** Defaults to `systemClock`. */
  readonly clock?: Clock;
  /** Returns the exports of the `--visit` module at a real path. Defaults to `import()`. */
  readonly loadModule?: (path: string) => Promise<Record<string, unknown>>;
  /** The module that `preview` makes Node load before the program. Without it, `preview` fails. */
  readonly preload?: string;
  /**
   * Intercepts later writes to `process.stdout` and `process.stderr`, such as a visit's
   * `console.log`, and sends each to the stream that `route` returns.
   */
  readonly routeOutput?: (route: (intended: StreamName) => StreamName) => void;
}

export const systemClock: Clock = {
  now: () => performance.now(),
  every(ms, tick) {
    const timer = setInterval(tick, ms).unref();
    return () => clearInterval(timer);
  },
};
