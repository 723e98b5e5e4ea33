#!/usr/bin/env node
// The `treeport` executable. It connects the CLI's `run` to the real process: arguments, standard
// streams, signals and the disk.
import { nodeFs } from '@treeport/adapters/node';
import { run, type Host, type StreamName } from '@treeport/cli';

/**
 * How long a repeated signal is ignored. A launcher such as npx forwards the SIGINT that it also
 * receives, so one Ctrl-C can arrive twice.
 */
const DUPLICATE_SIGNAL_WINDOW_MS = 1000;

const abortController = new AbortController();
/** Whether writing to stdout or stderr failed with anything but `EPIPE`, such as `ENOSPC`. */
let hasOutputError = false;

for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(name, function interrupt() {
    abortController.abort(name);
    // Restores the default action, so that a second signal kills a run whose visit or disk hangs.
    setTimeout(() => process.off(name, interrupt), DUPLICATE_SIGNAL_WINDOW_MS).unref();
  });
}

/**
 * Returns a sink for a standard stream, and aborts the run if that stream fails. The sink keeps the
 * original `write`, which `routeOutput` replaces on the stream.
 */
function createSink(name: StreamName) {
  const stream = process[name];
  stream.on('error', (error: NodeJS.ErrnoException) => {
    // Any write error stops the run as SIGPIPE would. Only a closed pipe goes unreported.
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

// Checked at exit, because a buffered write can fail after `run` has returned.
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
  // Redirects what other code prints, such as `console.log` in a --visit module.
  routeOutput(route) {
    for (const name of ['stdout', 'stderr'] as const) {
      process[name].write = (...args: unknown[]) => {
        const target = route(name);
        const isBelowHighWaterMark = Reflect.apply(sinks[target].write, undefined, args) as boolean;
        // A redirected write reports no backpressure: the caller would wait for 'drain' on the
        // original stream, which would never emit it.
        return isBelowHighWaterMark || target !== name;
      };
    }
  },
};

process.exitCode = await run(process.argv.slice(2), host);

// After an interruption, flushes stdout and exits, even if a visit left a timer or a socket open.
if (abortController.signal.aborted) sinks.stdout.write('', () => process.exit());
