// What runs on a thread. It is sent there as text, so it may use nothing but its arguments.
import type * as NodeFs from 'node:fs';
import type { MessagePort } from 'node:worker_threads';

/** The functions of `node:fs` that a thread calls in the main thread's place. */
export const WORKER_FS_FUNCTIONS = [
  'lstatSync',
  'readFileSync',
  'copyFileSync',
  'utimesSync',
  'renameSync',
  'unlinkSync',
] as const;

export interface WorkerSettings {
  readonly fsFunctions: typeof WORKER_FS_FUNCTIONS;
  readonly maxBytes: number;
  /** A file that takes this many bytes less than its size may have holes. */
  readonly minHoleBytes: number;
  readonly timeStepsPerSecond: number;
}

/** A thread's first message: how it sees `node:fs`, which nothing has replaced there. */
export interface WorkerHandshake {
  readonly functionSources: readonly string[];
  readonly root: readonly [device: number, inode: number];
}

export interface WorkerRequest {
  /** Three for each errand, joined by NUL: from, to, and for a copy its temporary name. */
  readonly paths: string;
  /** Its one number is not 0 once the run is ending. */
  readonly isCancelled: Int32Array;
}

/** What a reply has for each of an errand's two paths. A mode of 0 means that nothing was done. */
type StatRow = Pick<
  NodeFs.Stats,
  'mode' | 'dev' | 'ino' | 'uid' | 'gid' | 'nlink' | 'size' | 'mtimeMs' | 'ctimeMs'
>;

/** Reads a reply, in which `side` is 0 for the source and 1 for the destination. */
export function readStatRow(reply: Float64Array, job: number, row: number): StatRow {
  const offset = (job * 2 + row) * 9;
  return {
    mode: reply[offset]!,
    dev: reply[offset + 1]!,
    ino: reply[offset + 2]!,
    uid: reply[offset + 3]!,
    gid: reply[offset + 4]!,
    nlink: reply[offset + 5]!,
    size: reply[offset + 6]!,
    mtimeMs: reply[offset + 7]!,
    ctimeMs: reply[offset + 8]!,
  };
}

export function workerMain(
  fs: typeof NodeFs,
  port: MessagePort,
  { fsFunctions, maxBytes, minHoleBytes, timeStepsPerSecond }: WorkerSettings,
  toUtimesSeconds: (ms: number, stepsPerSecond: number) => number | string,
): void {
  function isSimpleFile(path: string, { mode, size, blocks }: NodeFs.Stats): boolean {
    if ((mode & ~0o777) !== fs.constants.S_IFREG) return false;
    // The files of /proc say that they are empty.
    if (size === 0) return fs.readFileSync(path).length === 0;
    return size <= maxBytes && size - blocks * 512 < minHoleBytes;
  }

  function copy(from: string, to: string, tempPath: string, isCancelled: Int32Array) {
    const stats = fs.lstatSync(from);
    if (!isSimpleFile(from, stats)) return [];
    fs.copyFileSync(from, tempPath, fs.constants.COPYFILE_EXCL);
    try {
      fs.utimesSync(
        tempPath,
        Date.now() / 1000,
        toUtimesSeconds(stats.mtimeMs, timeStepsPerSecond),
      );
      if (Atomics.load(isCancelled, 0)) throw new Error('cancelled');
      fs.renameSync(tempPath, to);
    } catch (error) {
      fs.unlinkSync(tempPath);
      throw error;
    }
    return [stats];
  }

  port.on('message', ({ paths, isCancelled }: WorkerRequest) => {
    const pathList = paths.split('\0');
    const count = pathList.length / 3;
    const reply = new Float64Array(count * 2 * 9);
    for (let job = 0; job < count && !Atomics.load(isCancelled, 0); job++) {
      const [from, to, tempPath] = pathList.slice(job * 3, job * 3 + 3) as [string, string, string];
      try {
        const results = tempPath
          ? copy(from, to, tempPath, isCancelled)
          : [fs.lstatSync(from), fs.lstatSync(to)];
        results.forEach(({ mode, dev, ino, uid, gid, nlink, size, mtimeMs, ctimeMs }, row) => {
          const fields = [mode, dev, ino, uid, gid, nlink, size, mtimeMs, ctimeMs];
          reply.set(fields, (job * 2 + row) * 9);
        });
      } catch {
        // The main thread tries again, and words the error.
      }
    }
    port.postMessage(reply, [reply.buffer]);
  });

  const { dev, ino } = fs.lstatSync('/');
  const handshake: WorkerHandshake = {
    functionSources: fsFunctions.map((name) => String(fs[name])),
    root: [dev, ino],
  };
  port.postMessage(handshake);
}
