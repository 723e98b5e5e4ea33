// Runs the `treeport` command in this process, with an injected file system, clock and streams.
import { PassThrough } from 'node:stream';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { run } from '@treeport/cli';

export const memoryWith = (tree = {}) => mockFs(memoryFs(tree, { now: () => 1_000_000 }));

/** A clock that moves only on `advance`. */
export function manualClock() {
  let time = 0;
  const timers = new Set();
  return {
    timers,
    now: () => time,
    every(ms, tick) {
      const timer = { ms, tick };
      timers.add(timer);
      return () => timers.delete(timer);
    },
    advance(ms) {
      for (const end = time + ms; time < end;) {
        time++;
        for (const timer of timers) if (time % timer.ms === 0) timer.tick();
      }
    },
  };
}

/**
 * Runs the command on `fs`. `line` is split at spaces, unless it is an array. With `columns`, every
 * stream is a terminal. `screen` has stdout and stderr interleaved.
 */
export async function runCli(fs, line, { columns, typed = '', onWrite, ...host } = {}) {
  const printed = { stdout: '', stderr: '', screen: '' };
  const isTTY = columns !== undefined;
  const sink = (name) => ({
    isTTY,
    columns,
    write(text) {
      printed[name] += text;
      printed.screen += text;
      onWrite?.(text);
    },
  });
  const argv = Array.isArray(line) ? line : line.split(' ').filter(Boolean);
  const code = await run(argv, {
    fs,
    stdin: Object.assign(new PassThrough().end(typed), { isTTY }),
    stdout: sink('stdout'),
    stderr: sink('stderr'),
    env: { NO_COLOR: '1' },
    clock: manualClock(),
    ...host,
  });
  return { code, ...printed };
}

export const lines = (...each) => each.map((line) => `${line}\n`).join('');
