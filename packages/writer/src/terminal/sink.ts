// The output stream of a writer: its type, its default, its width and its colour support.
import { getEnvironmentVariable, hostProcess, type Environment } from '../common/environment.ts';

/** An output stream. `process.stdout` and `process.stderr` are sinks. */
export interface Sink {
  /** Receives the output. The return value is ignored. */
  write(text: string): unknown;
  /**
   * Whether this is a terminal. A terminal gets colour by default.
   * @defaultValue false
   */
  readonly isTTY?: boolean;
  /**
   * The width in columns, which divider lines (`rules`) fill.
   * @defaultValue 80
   */
  readonly columns?: number;
}

/**
 * A sink for browsers. Each `console.log` ends a line, so a partial line is buffered until a
 * microtask, in case more of it follows.
 */
function consoleSink(): Sink {
  let partialLine = '';
  const logPartialLine = () => {
    if (partialLine !== '') console.log(partialLine);
    partialLine = '';
  };
  return {
    write(text) {
      const lines = (partialLine + text).split('\n');
      partialLine = lines.pop()!;
      for (const line of lines) console.log(line);
      if (partialLine !== '') queueMicrotask(logPartialLine);
    },
  };
}

/** Returns standard output, or the console if there is none. */
export const defaultSink = (): Sink => hostProcess()?.stdout ?? consoleSink();

/** Returns the sink's width, or 80. A terminal of unknown size reports 0 columns. */
export const columnsOf = ({ columns = 0 }: Sink): number =>
  Number.isInteger(columns) && columns > 0 ? columns : 80;

/** Decides whether to use colour by default. As in Node, `FORCE_COLOR` overrides `NO_COLOR`. */
export function supportsColour(sink: Sink, env: Environment): boolean {
  const forced = getEnvironmentVariable('FORCE_COLOR', '', env);
  if (forced !== '') return forced !== '0' && forced !== 'false';
  return sink.isTTY === true && !env.NO_COLOR && env.TERM !== 'dumb';
}
