// The threads that all runs in this process share.
import fs from 'node:fs';
import { PoolWorker } from './pool-worker.ts';
import { WORKER_FS_FUNCTIONS, type WorkerHandshake, type WorkerSettings } from './worker.ts';

/** With more, the main thread's share of a run is the limit. */
const MAX_WORKERS = 4;
/** The first is started once large runs have done work that would have repaid that. */
const STARTUP_COST = 20_000;
/** A thread with less before it gets more: a second one would only take a core from the main thread. */
const BUSY_COST = 700;

export class WorkerPool {
  #workers: PoolWorker[] = [];
  #missedCost = 0;
  #hasSpawnFailed = false;

  constructor(private readonly settings: WorkerSettings) {}

  isAvailable(): boolean {
    const { deno, bun } = process.versions;
    return !this.#hasSpawnFailed && !deno && !bun && !process.permission;
  }

  findReadyWorker(cost: number): PoolWorker | undefined {
    const worker = this.#workers.find(isReady);
    if (!worker && (this.#missedCost += cost) >= STARTUP_COST) this.#spawn();
    return worker;
  }

  pickWorker(): PoolWorker | undefined {
    const ready = this.#workers.filter(isReady);
    const free = ready.find(({ load }) => load < BUSY_COST);
    if (free || ready.length === 0) return free;
    this.#spawn();
    return ready.reduce((a, b) => (b.load < a.load ? b : a));
  }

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

/** False if a mock or a patch stands in `node:fs` here, or below it. A thread would go round that. */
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
