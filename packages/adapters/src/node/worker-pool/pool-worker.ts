import type { Worker } from 'node:worker_threads';
import { toUtimesSeconds } from '../../node-like/conversions.ts';
import {
  workerMain,
  type WorkerHandshake,
  type WorkerRequest,
  type WorkerSettings,
} from './worker.ts';

/** An idle thread gives its memory back after this long. A new one is slow for its first run. */
const IDLE_MS = 60_000;

type ReplyHandler = (reply: Float64Array | Error) => void;

/** One worker thread. It keeps the process alive only while it owes a reply. */
export class PoolWorker {
  /** Undefined until it is up. Nothing may be sent before. */
  handshake: WorkerHandshake | undefined;
  /** The cost of the work that it has yet to answer. */
  load = 0;
  isStopped = false;
  readonly #worker: Worker;
  /** The global ones may be a browser's, as under jsdom. */
  readonly #timers = process.getBuiltinModule('node:timers');
  readonly #pending: { readonly cost: number; readonly onReply: ReplyHandler }[] = [];
  #idleTimer: NodeJS.Timeout | undefined;
  #error: Error | undefined;

  /** Throws where there are no threads. */
  constructor(settings: WorkerSettings) {
    const { Worker } = process.getBuiltinModule('node:worker_threads');
    const builtin = (name: string) => `process.getBuiltinModule('node:${name}')`;
    const args = [
      builtin('fs'),
      `${builtin('worker_threads')}.parentPort`,
      JSON.stringify(settings),
    ];
    // As text it needs no file that a bundler could leave behind. Nothing is preloaded there.
    const code = `(${String(workerMain)})(${args.join(', ')}, ${String(toUtimesSeconds)})`;
    this.#worker = new Worker(code, { eval: true, execArgv: [], env: {} });
    this.#worker.on('message', (message: WorkerHandshake | Float64Array) =>
      this.#onMessage(message),
    );
    this.#worker.on('error', (error) => (this.#error = error));
    this.#worker.on('exit', () => this.#onExit());
    this.#worker.unref();
  }

  send(request: WorkerRequest, cost: number, onReply: ReplyHandler): void {
    if (this.#pending.push({ cost, onReply }) === 1) this.#worker.ref();
    this.load += cost;
    this.#worker.postMessage(request);
  }

  #onMessage(message: WorkerHandshake | Float64Array): void {
    if ('functionSources' in message) this.handshake = message;
    else this.#settleOldest(message);
    if (this.#pending.length > 0) return;
    this.#worker.unref();
    this.#idleTimer ??= this.#timers.setTimeout(() => this.#stopIfIdle(), IDLE_MS).unref();
    this.#idleTimer.refresh();
  }

  #settleOldest(reply: Float64Array | Error): void {
    const { cost, onReply } = this.#pending.shift()!;
    this.load -= cost;
    onReply(reply);
  }

  #stopIfIdle(): void {
    if (this.#pending.length > 0) return;
    this.isStopped = true;
    void this.#worker.terminate();
  }

  #onExit(): void {
    this.isStopped = true;
    this.#timers.clearTimeout(this.#idleTimer);
    const cause = this.#error ? ` (${this.#error.message})` : '';
    while (this.#pending.length > 0)
      this.#settleOldest(new Error(`the thread that had it died${cause}`));
  }
}
