// What runs on a thread. It is sent there as text, so it may use nothing but its arguments.
import type * as NodeFs from 'node:fs';
import type { MessagePort } from 'node:worker_threads';

/** The functions of `node:fs` that a thread calls in the main thread's place. */
export const CALLS = [
  'lstatSync',
  'readFileSync',
  'copyFileSync',
  'utimesSync',
  'renameSync',
  'unlinkSync',
] as const;

export interface Settings {
  readonly calls: typeof CALLS;
  readonly maxBytes: number;
  /** A file that takes this many bytes less than its size may have holes. */
  readonly gapBytes: number;
  readonly timeStepsPerSecond: number;
}

/** A thread's first message: how it sees `node:fs`, which nothing has replaced there. */
export interface Greeting {
  readonly sources: readonly string[];
  readonly root: readonly [device: number, inode: number];
}

export interface Request {
  /** Three for each errand, joined by NUL: from, to, and for a copy its temporary name. */
  readonly paths: string;
  /** Its one number is not 0 once the run is ending. */
  readonly isCancelled: Int32Array;
}

/** What a reply has for each of an errand's two paths. A mode of 0 means that nothing was done. */
export type Row = Pick<
  NodeFs.Stats,
  'mode' | 'dev' | 'ino' | 'uid' | 'gid' | 'nlink' | 'size' | 'mtimeMs' | 'ctimeMs'
>;

/** Reads a reply, in which `side` is 0 for the source and 1 for the destination. */
export function rowOf(reply: Float64Array, errand: number, side: number): Row {
  const at = (errand * 2 + side) * 9;
  return {
    mode: reply[at]!,
    dev: reply[at + 1]!,
    ino: reply[at + 2]!,
    uid: reply[at + 3]!,
    gid: reply[at + 4]!,
    nlink: reply[at + 5]!,
    size: reply[at + 6]!,
    mtimeMs: reply[at + 7]!,
    ctimeMs: reply[at + 8]!,
  };
}

export function serve(
  fs: typeof NodeFs,
  port: MessagePort,
  { calls, maxBytes, gapBytes, timeStepsPerSecond }: Settings,
  toSeconds: (ms: number, stepsPerSecond: number) => number | string,
): void {
  function isPlain(path: string, { mode, size, blocks }: NodeFs.Stats): boolean {
    if ((mode & ~0o777) !== fs.constants.S_IFREG) return false;
    // The files of /proc say that they are empty.
    if (size === 0) return fs.readFileSync(path).length === 0;
    return size <= maxBytes && size - blocks * 512 < gapBytes;
  }

  function copy(from: string, to: string, temporary: string, isCancelled: Int32Array) {
    const stats = fs.lstatSync(from);
    if (!isPlain(from, stats)) return [];
    fs.copyFileSync(from, temporary, fs.constants.COPYFILE_EXCL);
    try {
      fs.utimesSync(temporary, Date.now() / 1000, toSeconds(stats.mtimeMs, timeStepsPerSecond));
      if (Atomics.load(isCancelled, 0)) throw new Error('cancelled');
      fs.renameSync(temporary, to);
    } catch (error) {
      fs.unlinkSync(temporary);
      throw error;
    }
    return [stats];
  }

  port.on('message', ({ paths, isCancelled }: Request) => {
    const all = paths.split('\0');
    const count = all.length / 3;
    const reply = new Float64Array(count * 2 * 9);
    for (let errand = 0; errand < count && !Atomics.load(isCancelled, 0); errand++) {
      const [from, to, temporary] = all.slice(errand * 3, errand * 3 + 3) as [
        string,
        string,
        string,
      ];
      try {
        const found = temporary
          ? copy(from, to, temporary, isCancelled)
          : [fs.lstatSync(from), fs.lstatSync(to)];
        found.forEach(({ mode, dev, ino, uid, gid, nlink, size, mtimeMs, ctimeMs }, side) => {
          const row = [mode, dev, ino, uid, gid, nlink, size, mtimeMs, ctimeMs];
          reply.set(row, (errand * 2 + side) * 9);
        });
      } catch {
        // The main thread tries again, and words the error.
      }
    }
    port.postMessage(reply, [reply.buffer]);
  });

  const { dev, ino } = fs.lstatSync('/');
  const greeting: Greeting = { sources: calls.map((name) => String(fs[name])), root: [dev, ino] };
  port.postMessage(greeting);
}
