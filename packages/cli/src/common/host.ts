import type { FileSystem } from '@treeport/fs';
import type { Environment, Sink } from '@treeport/writer';

export type StreamName = 'stdout' | 'stderr';

export interface Clock {
  /** In milliseconds, from any origin. */
  now(): number;
  /** Calls `tick` again and again, until the function that it returns is called. */
  every(ms: number, tick: () => void): () => void;
}

/** All that the command knows of the world. */
export interface Host {
  readonly fs: FileSystem;
  /** Touched only to ask a question. */
  readonly stdin: NodeJS.ReadableStream & { readonly isTTY?: boolean };
  readonly stdout: Sink;
  readonly stderr: Sink;
  readonly env: Environment;
  /** Ends the run. The reason names a signal, such as `'SIGPIPE'`; any other counts as Ctrl-C. */
  readonly signal?: AbortSignal;
  /** Default: the system's. */
  readonly clock?: Clock;
  /** Gives the exports of the module at a real path, for `--visit`. Default: `import`. */
  readonly loadModule?: (path: string) => Promise<Record<string, unknown>>;
  /** The path of the module that `preview` has Node load before a program. */
  readonly preload?: string;
  /** From now on, whatever other code prints goes to the stream that `route` names for it. */
  readonly routeOutput?: (route: (intended: StreamName) => StreamName) => void;
}

export const systemClock: Clock = {
  now: () => performance.now(),
  every(ms, tick) {
    const timer = setInterval(tick, ms).unref();
    return () => clearInterval(timer);
  },
};
