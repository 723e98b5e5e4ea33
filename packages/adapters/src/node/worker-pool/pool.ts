// The pool of worker threads that large async copies share. A copy submits jobs, either "stat two
// paths" or "copy one small file", to a `WorkerBatch`. That groups them into messages for a
// `PoolWorker`, whose thread runs `workerMain`.
//
// Workers are only an optimization. A job that fails or is unusual is reported as not done, and the
// main thread then repeats it and reports any error. Only if a worker dies do its pending jobs get
// an error. Workers call `node:fs` directly, so they are not used when that would bypass a mock or
// a wrapper.
//
// A "cost" in this folder is the main-thread time that a job saves, in units of about 10 µs.
import fs from 'node:fs';
import { PoolWorker } from './pool-worker.ts';
import { WORKER_FS_FUNCTIONS, type WorkerHandshake, type WorkerSettings } from './worker.ts';

/** With more workers, the main thread's part of a copy is the bottleneck. */
const MAX_WORKERS = 4;
/**
 * The first worker starts once jobs of this total cost have found none, enough to repay its start.
 */
const STARTUP_COST = 20_000;
/**
 * A worker below this load gets the next message too. Using another would only take a core from the
 * main thread.
 */
const BUSY_COST = 700;

/** Starts workers lazily, one at a time, and balances messages between them. */
export class WorkerPool {
  #workers: PoolWorker[] = [];
  /** The cost of the jobs that found no ready worker, since the last attempt to start one. */
  #missedCost = 0;
  /** Set once a worker has failed to start. The pool then never tries again. */
  #hasSpawnFailed = false;

  constructor(private readonly settings: WorkerSettings) {}

  /**
   * Whether workers may be used at all. They are untested on Deno and Bun, and they would escape
   * Node's permission model.
   */
  isAvailable(): boolean {
    const { deno, bun } = process.versions;
    return !this.#hasSpawnFailed && !deno && !bun && !process.permission;
  }

  /** Returns any ready worker. If there is none, `cost` counts towards starting one. */
  findReadyWorker(cost: number): PoolWorker | undefined {
    const worker = this.#workers.find(isReady);
    if (!worker && (this.#missedCost += cost) >= STARTUP_COST) this.#spawn();
    return worker;
  }

  /** Chooses the worker for a message. If all are busy, it also starts another for later. */
  pickWorker(): PoolWorker | undefined {
    const ready = this.#workers.filter(isReady);
    const free = ready.find(({ load }) => load < BUSY_COST);
    if (free || ready.length === 0) return free;
    this.#spawn();
    return ready.reduce((a, b) => (b.load < a.load ? b : a));
  }

  /**
   * Starts a worker, unless one is still starting, one has failed to start, or the pool is full.
   */
  #spawn(): void {
    this.#missedCost = 0;
    this.#hasSpawnFailed ||= this.#workers.some((worker) => worker.isStopped && !worker.handshake);
    this.#workers = this.#workers.filter(({ isStopped }) => !isStopped);
    if (this.#hasSpawnFailed || !this.#workers.every(isReady)) return;
    try {
      const cores = process.getBuiltinModule('node:os').availableParallelism();
      if (cores > 1 && this.#workers.length < Math.min(cores, MAX_WORKERS))
        this.#workers.push(new PoolWorker(this.settings));
    } catch {
      this.#hasSpawnFailed = true;
    }
  }
}

function isReady({ handshake, isStopped }: PoolWorker): boolean {
  return handshake !== undefined && !isStopped;
}

/**
 * Whether a worker's `node:fs` calls would have the same effect as the main thread's. False if a
 * function is mocked or patched here, or if `/` differs, as with a mock below `node:fs`.
 */
export function seesSameFileSystem({ functionSources, root }: WorkerHandshake): boolean {
  const sourceOf = (method: unknown) => Function.prototype.toString.call(method);
  try {
    if (WORKER_FS_FUNCTIONS.some((name, index) => sourceOf(fs[name]) !== functionSources[index]))
      return false;
    const { dev, ino } = fs.lstatSync('/');
    return dev === root[0] && ino === root[1];
  } catch {
    return false;
  }
}
