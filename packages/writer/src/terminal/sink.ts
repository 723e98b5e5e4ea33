import { getEnvironmentVariable, hostProcess, type Environment } from '../common/environment.ts';

/** Where output goes. `process.stdout` and `process.stderr` are sinks. */
export interface Sink {
  write(text: string): unknown;
  /** Whether this is a terminal, and so gets colour by default. */
  readonly isTTY?: boolean;
  /** The width that rules fill; 80 without it. */
  readonly columns?: number;
}

/** The console ends a line with each call, so an open line waits for the rest of the task's text. */
function consoleSink(): Sink {
  let open = '';
  const logOpenLine = () => {
    if (open !== '') console.log(open);
    open = '';
  };
  return {
    write(text) {
      const lines = (open + text).split('\n');
      open = lines.pop()!;
      for (const line of lines) console.log(line);
      if (open !== '') queueMicrotask(logOpenLine);
    },
  };
}

export const defaultSink = (): Sink => hostProcess()?.stdout ?? consoleSink();

/** A terminal that does not know its size reports 0 columns. */
export const columnsOf = ({ columns = 0 }: Sink): number =>
  Number.isInteger(columns) && columns > 0 ? columns : 80;

/** As in Node itself, `FORCE_COLOR` outranks `NO_COLOR`. */
export function supportsColour(sink: Sink, env: Environment): boolean {
  const forced = getEnvironmentVariable('FORCE_COLOR', '', env);
  if (forced !== '') return forced !== '0' && forced !== 'false';
  return sink.isTTY === true && !env.NO_COLOR && env.TERM !== 'dumb';
}
