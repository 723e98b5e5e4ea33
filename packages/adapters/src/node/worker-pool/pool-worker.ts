import type { Worker } from 'node:worker_threads';
import { CHUNK_BYTES } from '@treeport/fs';
import { toSeconds } from '../../node-like/conversions.ts';
import { SMALLEST_GAP_BYTES } from '../copy-file.ts';
import { timeStepsPerSecond } from '../time-steps.ts';
import { CALLS, serve, type Greeting, type Request, type Settings } from './worker.ts';

/** An idle thread gives its memory back after this long. A new one is slow for its first run. */
const IDLE_MS = 60_000;

const SETTINGS: Settings = {
  calls: CALLS,
  maxBytes: CHUNK_BYTES,
  gapBytes: SMALLEST_GAP_BYTES,
  timeStepsPerSecond,
};

type Receive = (reply: Float64Array | Error) => void;

/** One worker thread. It keeps the process alive only while it owes a reply. */
export class Thread {
  /** Undefined until it is up. Nothing may be sent before. */
  greeting: Greeting | undefined;
  /** The cost of the work that it has yet to answer. */
  load = 0;
  isGone = false;
  readonly #worker: Worker;
  /** The global ones may be a browser's, as under jsdom. */
  readonly #timers = process.getBuiltinModule('node:timers');
  readonly #owed: { readonly cost: number; readonly receive: Receive }[] = [];
  #idle: NodeJS.Timeout | undefined;
  #error: Error | undefined;

  /** Throws where there are no threads. */
  constructor() {
    const { Worker } = process.getBuiltinModule('node:worker_threads');
    const load = (name: string) => `process.getBuiltinModule('node:${name}')`;
    const args = [load('fs'), `${load('worker_threads')}.parentPort`, JSON.stringify(SETTINGS)];
    // As text it needs no file that a bundler could leave behind. Nothing is preloaded there.
    const code = `(${String(serve)})(${args.join(', ')}, ${String(toSeconds)})`;
    this.#worker = new Worker(code, { eval: true, execArgv: [], env: {} });
    this.#worker.on('message', (message: Greeting | Float64Array) => this.#hear(message));
    this.#worker.on('error', (error) => (this.#error = error));
    this.#worker.on('exit', () => this.#mourn());
    this.#worker.unref();
  }

  send(request: Request, cost: number, receive: Receive): void {
    if (this.#owed.push({ cost, receive }) === 1) this.#worker.ref();
    this.load += cost;
    this.#worker.postMessage(request);
  }

  #hear(message: Greeting | Float64Array): void {
    if ('sources' in message) this.greeting = message;
    else this.#settle(message);
    if (this.#owed.length > 0) return;
    this.#worker.unref();
    this.#idle ??= this.#timers.setTimeout(() => this.#retire(), IDLE_MS).unref();
    this.#idle.refresh();
  }

  #settle(reply: Float64Array | Error): void {
    const { cost, receive } = this.#owed.shift()!;
    this.load -= cost;
    receive(reply);
  }

  #retire(): void {
    if (this.#owed.length > 0) return;
    this.isGone = true;
    void this.#worker.terminate();
  }

  #mourn(): void {
    this.isGone = true;
    this.#timers.clearTimeout(this.#idle);
    const cause = this.#error ? ` (${this.#error.message})` : '';
    while (this.#owed.length > 0) this.#settle(new Error(`the thread that had it died${cause}`));
  }
}
