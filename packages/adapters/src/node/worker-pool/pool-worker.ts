// The main thread's handle on one worker: starts its thread, matches replies to requests, and stops
// it when it is idle.
import type { Worker } from 'node:worker_threads';
import { toUtimesSeconds } from '../../node-like/conversions.ts';
import {
  workerMain,
  type WorkerHandshake,
  type WorkerRequest,
  type WorkerSettings,
} from './worker.ts';

/** An idle worker is stopped after this long to free its memory. A new one has to warm up again. */
const IDLE_MS = 60_000;

/** Receives the worker's reply, or an error if the worker exited first. */
type ReplyHandler = (reply: Float64Array | Error) => void;

/** One worker thread. It keeps the process alive only while a reply is pending. */
export class PoolWorker {
  /** Undefined until the worker is ready. Nothing may be sent before that. */
  handshake: WorkerHandshake | undefined;
  /** The total cost of the pending requests. */
  load = 0;
  isStopped = false;
  readonly #worker: Worker;
  /** The global timers may be a browser's, which lack `unref`, as under jsdom. */
  readonly #timers = process.getBuiltinModule('node:timers');
  /** Oldest first, which is the order in which the worker replies. */
  readonly #pending: { readonly cost: number; readonly onReply: ReplyHandler }[] = [];
  #idleTimer: NodeJS.Timeout | undefined;
  #error: Error | undefined;

  /** Starts the thread. Throws if the runtime has no worker threads. */
  constructor(settings: WorkerSettings) {
    const { Worker } = process.getBuiltinModule('node:worker_threads');
    const builtin = (name: string) => `process.getBuiltinModule('node:${name}')`;
    const args = [
      builtin('fs'),
      `${builtin('worker_threads')}.parentPort`,
      JSON.stringify(settings),
    ];
    // Passing source text avoids a separate file, which a bundler could leave out.
    const code = `(${String(workerMain)})(${args.join(', ')}, ${String(toUtimesSeconds)})`;
    // Empty `execArgv` and `env` keep preloads (`--import`, `NODE_OPTIONS`) out of the worker.
    this.#worker = new Worker(code, { eval: true, execArgv: [], env: {} });
    this.#worker.on('message', (message: WorkerHandshake | Float64Array) =>
      this.#onMessage(message),
    );
    this.#worker.on('error', (error) => (this.#error = error));
    this.#worker.on('exit', () => this.#onExit());
    this.#worker.unref();
  }

  /** Posts a request. `onReply` is called exactly once. */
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

  /** Fails all pending requests. */
  #onExit(): void {
    this.isStopped = true;
    this.#timers.clearTimeout(this.#idleTimer);
    const cause = this.#error ? ` (${this.#error.message})` : '';
    while (this.#pending.length > 0)
      this.#settleOldest(new Error(`the worker thread exited unexpectedly${cause}`));
  }
}
