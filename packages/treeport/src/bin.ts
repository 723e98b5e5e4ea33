#!/usr/bin/env node
// The `treeport` command: the real process, disk and signals, handed to `run`.
import { nodeFs } from '@treeport/adapters/node';
import { run, type Host, type StreamName } from '@treeport/cli';

/** A launcher such as npx passes on the Ctrl-C that it gets too, so one press can arrive twice. */
const DUPLICATE_SIGNAL_WINDOW_MS = 1000;

const abortController = new AbortController();
let hasOutputError = false;

for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(name, function interrupt() {
    abortController.abort(name);
    // After that the signal kills again, for a user whose visit or disk has hung.
    setTimeout(() => process.off(name, interrupt), DUPLICATE_SIGNAL_WINDOW_MS).unref();
  });
}

/** The stream as it is now, whatever `routeOutput` later does to its `write`. */
function createSink(name: StreamName) {
  const stream = process[name];
  stream.on('error', (error: NodeJS.ErrnoException) => {
    // Whether the reader has left or the disk is full, there is no one to work for.
    abortController.abort('SIGPIPE');
    if (error.code === 'EPIPE' || hasOutputError) return;
    hasOutputError = true;
    if (name === 'stdout') sinks.stderr.write(`error: cannot write the output: ${error.message}\n`);
  });
  return {
    write: stream.write.bind(stream),
    isTTY: stream.isTTY,
    get columns() {
      return stream.columns;
    },
  };
}

const sinks = { stdout: createSink('stdout'), stderr: createSink('stderr') };

// A write can fail after `run` has returned.
process.on('exit', () => {
  if (hasOutputError) process.exitCode = 1;
});

const host: Host = {
  ...sinks,
  fs: nodeFs,
  env: process.env,
  preload: `${import.meta.dirname}/preload.js`,
  signal: abortController.signal,
  get stdin() {
    return process.stdin;
  },
  routeOutput(route) {
    for (const name of ['stdout', 'stderr'] as const) {
      process[name].write = (...args: unknown[]) => {
        const target = route(name);
        const isBelowHighWaterMark = Reflect.apply(sinks[target].write, undefined, args) as boolean;
        // A writer told to wait would listen for 'drain' on the stream that took nothing.
        return isBelowHighWaterMark || target !== name;
      };
    }
  },
};

process.exitCode = await run(process.argv.slice(2), host);

// A timer or a socket that a visit has left open must not outlast an interruption.
if (abortController.signal.aborted) sinks.stdout.write('', () => process.exit());
