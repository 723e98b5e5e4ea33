import fs from 'node:fs';
import type { Batch, BatchCallback, CompleteFileSystem, Stat } from '@treeport/fs';
import { DISK_STORE, statOfNumbers, typeOfMode } from '../../node-like/conversions.ts';
import { anyThread, mayHaveThreads, seesTheSameDisk, threadForWork } from './pool.ts';
import { CALLS, rowOf } from './worker.ts';

/** What a thread takes off the main one, in units of about 10 µs. */
const COSTS = { stat: 1, copy: 8 };
/** A run with less work never meets a thread. */
const LARGE_COST = 500;
/** Gathered into one message, whose own cost is about 5. */
const MESSAGE_COST = 128;

/** The operations that a thread does in the adapter's place. */
const REPLACED = ['lstat', 'readFile', 'copyFile', 'setMtime', 'rename'] as const;

const store = () => DISK_STORE;

/** A slow storage gains more from many calls in flight, which Node's own pool gives it. */
export function batchesFor(adapter: CompleteFileSystem, isSlow: () => boolean) {
  const [isAsyncOwn, isSyncOwn] = [watch(adapter, REPLACED), watch(adapter.sync, REPLACED)];
  const { sync } = adapter;
  const isFit = () => isAsyncOwn() && adapter.sync === sync && isSyncOwn() && !isSlow();
  return (): Batch | undefined => (mayHaveThreads() ? new DiskBatch(isFit) : undefined);
}

/** Gives a check that these methods are still the ones they are now. */
function watch<Owner>(owner: Owner, names: readonly (keyof Owner)[]): () => boolean {
  const methods = names.map((name) => owner[name]);
  return () => names.every((name, at) => owner[name] === methods[at]);
}

/** One run's use of the threads. It gathers errands into messages. */
class DiskBatch implements Batch {
  /** Both are asked for each file, since a callback can put a mock in place halfway. */
  readonly #isFit: () => boolean;
  readonly #isNodeAsItWas = watch(fs, CALLS);
  #spent = 0;
  /** Undefined until a thread is up to compare with. */
  #isTrusted: boolean | undefined;
  #isCancelled: Int32Array | undefined;
  #paths: string[] = [];
  #answers: BatchCallback[] = [];
  #gathered = 0;

  constructor(isFit: () => boolean) {
    this.#isFit = isFit;
  }

  accepts(work: keyof typeof COSTS, from: string, to: string): boolean {
    if ((this.#spent += COSTS[work]) < LARGE_COST || this.#isTrusted === false) return false;
    if (!this.#isFit() || !this.#isNodeAsItWas()) return false;
    const greeting = anyThread(COSTS[work])?.greeting;
    if (!greeting || !(this.#isTrusted ??= seesTheSameDisk(greeting))) return false;
    this.#isCancelled ??= new Int32Array(new SharedArrayBuffer(4));
    // A name that is not UTF-8 takes the adapter's own way.
    return from.isWellFormed() && to.isWellFormed();
  }

  statPair(from: string, to: string, answer: BatchCallback): void {
    this.#gather(COSTS.stat, from, to, '', answer);
  }

  copy(from: string, to: string, temporary: string, answer: BatchCallback): void {
    this.#gather(COSTS.copy, from, to, temporary, answer);
  }

  cancel(): void {
    this.#isTrusted = false;
    if (this.#isCancelled) Atomics.store(this.#isCancelled, 0, 1);
  }

  #gather(cost: number, from: string, to: string, temporary: string, answer: BatchCallback): void {
    // What is left over goes as soon as the run has to wait.
    if (this.#answers.length === 0) void Promise.resolve().then(() => this.#send());
    this.#paths.push(from, to, temporary);
    this.#answers.push(answer);
    if ((this.#gathered += cost) >= MESSAGE_COST) this.#send();
  }

  #send(): void {
    const [paths, answers, cost] = [this.#paths, this.#answers, this.#gathered];
    if (answers.length === 0) return;
    [this.#paths, this.#answers, this.#gathered] = [[], [], 0];
    const thread = threadForWork();
    if (!thread)
      return void Promise.resolve().then(() => answers.forEach((each) => each(undefined)));
    const request = { paths: paths.join('\0'), isCancelled: this.#isCancelled! };
    thread.send(request, cost, (reply) =>
      answers.forEach((answer, at) => answer(reply instanceof Error ? reply : statsIn(reply, at))),
    );
  }
}

function statsIn(reply: Float64Array, errand: number): Stat[] | undefined {
  const [source, destination] = [rowOf(reply, errand, 0), rowOf(reply, errand, 1)];
  if (source.mode === 0) return undefined;
  const rows = destination.mode === 0 ? [source] : [source, destination];
  return rows.map((row) => statOfNumbers(row, typeOfMode(row.mode), store));
}
