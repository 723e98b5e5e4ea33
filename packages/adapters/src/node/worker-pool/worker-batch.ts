// The disk's `Batch`: decides whether a copy may offload a file to a worker, and groups the
// accepted jobs into messages.
import fs from 'node:fs';
import type { Batch, BatchCallback, CompleteFileSystem, Stat } from '@treeport/fs';
import { DISK_STORE, toStatWithType, typeOfMode } from '../../node-like/conversions.ts';
import { seesSameFileSystem, type WorkerPool } from './pool.ts';
import { readStatRow, WORKER_FS_FUNCTIONS } from './worker.ts';

/** The main-thread time that offloading a job saves, in units of about 10 µs. */
const COSTS = { stat: 1, copy: 8 };
/** A copy uses no worker until it has offered this much work. */
const MIN_RUN_COST = 500;
/** Queued jobs are sent when they reach this cost. Sending a message itself costs about 5. */
const MESSAGE_TARGET_COST = 128;

/** The adapter's methods that are not called for an offloaded job. */
const BYPASSED_OPERATIONS = ['lstat', 'readFile', 'copyFile', 'setMtime', 'rename'] as const;

const store = () => DISK_STORE;

/**
 * Returns the adapter's `createBatch` hook. A batch declines jobs while a bypassed method is
 * replaced, as by a spy. It also declines while `isSlow()`, since a slow disk gains more from the
 * many concurrent calls of libuv's thread pool.
 */
export function workerBatchFactory(
  pool: WorkerPool,
  adapter: CompleteFileSystem,
  isSlow: () => boolean,
) {
  const isAsyncUnpatched = snapshotMethods(adapter, BYPASSED_OPERATIONS);
  const isSyncUnpatched = snapshotMethods(adapter.sync, BYPASSED_OPERATIONS);
  const { sync } = adapter;
  const isAdapterEligible = () =>
    isAsyncUnpatched() && adapter.sync === sync && isSyncUnpatched() && !isSlow();
  return (): Batch | undefined =>
    pool.isAvailable() ? new WorkerBatch(pool, isAdapterEligible) : undefined;
}

/** Returns a function that checks that none of the named methods has been replaced since. */
function snapshotMethods<Owner>(owner: Owner, names: readonly (keyof Owner)[]): () => boolean {
  const methods = names.map((name) => owner[name]);
  return () => names.every((name, index) => owner[name] === methods[index]);
}

/** The jobs of one copy. */
class WorkerBatch implements Batch {
  readonly #pool: WorkerPool;
  // These two are checked for every file, since a callback can install a mock during the copy.
  readonly #isAdapterEligible: () => boolean;
  readonly #isNodeFsUnpatched = snapshotMethods(fs, WORKER_FS_FUNCTIONS);
  /** The cost of all jobs that `accepts` was asked about, declined ones included. */
  #offeredCost = 0;
  /** Undefined until a handshake has been checked. False if that failed, or after `cancel`. */
  #isEnabled: boolean | undefined;
  /** The cancellation flag, in memory that is shared with the workers. */
  #isCancelled: Int32Array | undefined;
  /** The queue of unsent jobs: three paths and one callback for each. */
  #paths: string[] = [];
  #callbacks: BatchCallback[] = [];
  #queuedCost = 0;

  constructor(pool: WorkerPool, isAdapterEligible: () => boolean) {
    this.#pool = pool;
    this.#isAdapterEligible = isAdapterEligible;
  }

  accepts(work: keyof typeof COSTS, from: string, to: string): boolean {
    if ((this.#offeredCost += COSTS[work]) < MIN_RUN_COST || this.#isEnabled === false)
      return false;
    if (!this.#isAdapterEligible() || !this.#isNodeFsUnpatched()) return false;
    const handshake = this.#pool.findReadyWorker(COSTS[work])?.handshake;
    if (!handshake || !(this.#isEnabled ??= seesSameFileSystem(handshake))) return false;
    this.#isCancelled ??= new Int32Array(new SharedArrayBuffer(4));
    // Workers cannot handle names that are not UTF-8.
    return from.isWellFormed() && to.isWellFormed();
  }

  statPair(from: string, to: string, callback: BatchCallback): void {
    this.#enqueue(COSTS.stat, from, to, '', callback);
  }

  copy(from: string, to: string, tempPath: string, callback: BatchCallback): void {
    this.#enqueue(COSTS.copy, from, to, tempPath, callback);
  }

  cancel(): void {
    this.#isEnabled = false;
    if (this.#isCancelled) Atomics.store(this.#isCancelled, 0, 1);
  }

  #enqueue(
    cost: number,
    from: string,
    to: string,
    tempPath: string,
    callback: BatchCallback,
  ): void {
    // A partial message is sent in a microtask, as soon as the copy awaits something.
    if (this.#callbacks.length === 0) void Promise.resolve().then(() => this.#flush());
    this.#paths.push(from, to, tempPath);
    this.#callbacks.push(callback);
    if ((this.#queuedCost += cost) >= MESSAGE_TARGET_COST) this.#flush();
  }

  /** Sends the queued jobs as one message. */
  #flush(): void {
    const [paths, callbacks, cost] = [this.#paths, this.#callbacks, this.#queuedCost];
    if (callbacks.length === 0) return;
    [this.#paths, this.#callbacks, this.#queuedCost] = [[], [], 0];
    const worker = this.#pool.pickWorker();
    // Report the jobs as not done. `Batch` requires that callbacks run asynchronously.
    if (!worker)
      return void Promise.resolve().then(() => callbacks.forEach((each) => each(undefined)));
    const request = { paths: paths.join('\0'), isCancelled: this.#isCancelled! };
    worker.send(request, cost, (reply) =>
      callbacks.forEach((callback, index) =>
        callback(reply instanceof Error ? reply : statsOfJob(reply, index)),
      ),
    );
  }
}

/** Returns a job's stats (two for a stat job, one for a copy), or undefined if it was not done. */
function statsOfJob(reply: Float64Array, job: number): Stat[] | undefined {
  const [source, destination] = [readStatRow(reply, job, 0), readStatRow(reply, job, 1)];
  if (source.mode === 0) return undefined;
  const rows = destination.mode === 0 ? [source] : [source, destination];
  return rows.map((row) => toStatWithType(row, typeOfMode(row.mode), store));
}
