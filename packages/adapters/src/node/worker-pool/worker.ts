// The code that runs on a worker thread, and the messages that it exchanges with the main thread.
import type * as NodeFs from 'node:fs';
import type { MessagePort } from 'node:worker_threads';

/** Every `node:fs` function that `workerMain` calls. If one is mocked, workers are not used. */
export const WORKER_FS_FUNCTIONS = [
  'lstatSync',
  'readFileSync',
  'copyFileSync',
  'utimesSync',
  'renameSync',
  'unlinkSync',
] as const;

/** Constants for `workerMain`, which cannot import them. They are passed as JSON. */
export interface WorkerSettings {
  readonly fsFunctions: typeof WORKER_FS_FUNCTIONS;
  /** The size of the largest file that a worker copies. */
  readonly maxBytes: number;
  /** A file whose size exceeds its allocated blocks by this much is sparse, and is not copied. */
  readonly minHoleBytes: number;
  /** The resolution of `utimes`. */
  readonly timeStepsPerSecond: number;
}

/** A worker's first message. It describes the worker's unpatched `node:fs`, for comparison. */
export interface WorkerHandshake {
  /** The source text of each of `WORKER_FS_FUNCTIONS`. */
  readonly functionSources: readonly string[];
  /** The identity of `/`. */
  readonly root: readonly [device: number, inode: number];
}

/** A list of jobs for a worker. */
export interface WorkerRequest {
  /** Three paths per job, all joined by NUL: from, to, and the temp path (`''` for a stat job). */
  readonly paths: string;
  /** One number in shared memory, which becomes nonzero when the copy is cancelled. */
  readonly isCancelled: Int32Array;
}

/**
 * A reply is a `Float64Array` with two rows of these nine numbers per job. A row that the worker
 * did not fill has the mode 0.
 */
type StatRow = Pick<
  NodeFs.Stats,
  'mode' | 'dev' | 'ino' | 'uid' | 'gid' | 'nlink' | 'size' | 'mtimeMs' | 'ctimeMs'
>;

/** Reads a job's row from a reply. `row` is 0 for the source and 1 for the destination. */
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

/**
 * The worker's entry point. It is stringified to start the thread, so it must not refer to any
 * import or other name of this module, only to its parameters and to globals.
 */
export function workerMain(
  fs: typeof NodeFs,
  port: MessagePort,
  { fsFunctions, maxBytes, minHoleBytes, timeStepsPerSecond }: WorkerSettings,
  toUtimesSeconds: (ms: number, stepsPerSecond: number) => number | string,
): void {
  /** Whether this is a small, dense, regular file without set-id or sticky bits. */
  function isSimpleFile(path: string, { mode, size, blocks }: NodeFs.Stats): boolean {
    if ((mode & ~0o777) !== fs.constants.S_IFREG) return false;
    // Files in /proc report a size of 0 although they have content.
    if (size === 0) return fs.readFileSync(path).length === 0;
    return size <= maxBytes && size - blocks * 512 < minHoleBytes;
  }

  /** Copies by way of `tempPath`. Returns the source's stats, or `[]` if it is not simple. */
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
        // The job's rows stay empty, so the main thread repeats it and reports the error.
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
