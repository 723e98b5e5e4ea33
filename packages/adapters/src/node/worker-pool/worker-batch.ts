import fs from 'node:fs';
import type { Batch, BatchCallback, CompleteFileSystem, Stat } from '@treeport/fs';
import { DISK_STORE, toStatWithType, typeOfMode } from '../../node-like/conversions.ts';
import { seesSameFileSystem, type WorkerPool } from './pool.ts';
import { readStatRow, WORKER_FS_FUNCTIONS } from './worker.ts';

/** What a thread takes off the main one, in units of about 10 µs. */
const COSTS = { stat: 1, copy: 8 };
/** A run with less work never meets a thread. */
const MIN_RUN_COST = 500;
/** Gathered into one message, whose own cost is about 5. */
const MESSAGE_TARGET_COST = 128;

/** The operations that a thread does in the adapter's place. */
const BYPASSED_OPERATIONS = ['lstat', 'readFile', 'copyFile', 'setMtime', 'rename'] as const;

const store = () => DISK_STORE;

/** A slow storage gains more from many calls in flight, which Node's own pool gives it. */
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

/** Gives a check that these methods are still the ones they are now. */
function snapshotMethods<Owner>(owner: Owner, names: readonly (keyof Owner)[]): () => boolean {
  const methods = names.map((name) => owner[name]);
  return () => names.every((name, index) => owner[name] === methods[index]);
}

/** One run's use of the threads. It gathers errands into messages. */
class WorkerBatch implements Batch {
  readonly #pool: WorkerPool;
  /** Both are asked for each file, since a callback can put a mock in place halfway. */
  readonly #isAdapterEligible: () => boolean;
  readonly #isNodeFsUnpatched = snapshotMethods(fs, WORKER_FS_FUNCTIONS);
  #offeredCost = 0;
  /** Undefined until a thread is up to compare with. */
  #isEnabled: boolean | undefined;
  #isCancelled: Int32Array | undefined;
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
    // A name that is not UTF-8 takes the adapter's own way.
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
    // What is left over goes as soon as the run has to wait.
    if (this.#callbacks.length === 0) void Promise.resolve().then(() => this.#flush());
    this.#paths.push(from, to, tempPath);
    this.#callbacks.push(callback);
    if ((this.#queuedCost += cost) >= MESSAGE_TARGET_COST) this.#flush();
  }

  #flush(): void {
    const [paths, callbacks, cost] = [this.#paths, this.#callbacks, this.#queuedCost];
    if (callbacks.length === 0) return;
    [this.#paths, this.#callbacks, this.#queuedCost] = [[], [], 0];
    const worker = this.#pool.pickWorker();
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

function statsOfJob(reply: Float64Array, job: number): Stat[] | undefined {
  const [source, destination] = [readStatRow(reply, job, 0), readStatRow(reply, job, 1)];
  if (source.mode === 0) return undefined;
  const rows = destination.mode === 0 ? [source] : [source, destination];
  return rows.map((row) => toStatWithType(row, typeOfMode(row.mode), store));
}
