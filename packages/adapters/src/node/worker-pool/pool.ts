// The threads that all runs in this process share.
import fs from 'node:fs';
import { Thread } from './pool-worker.ts';
import { CALLS, type Greeting } from './worker.ts';

/** With more, the main thread's share of a run is the limit. */
const MAX_THREADS = 4;
/** The first is started once large runs have done work that would have repaid that. */
const START_COST = 20_000;
/** A thread with less before it gets more: a second one would only take a core from the main thread. */
const BUSY_COST = 700;

let threads: Thread[] = [];
let missed = 0;
/** Set once a thread could not be started. Another try would only cost time. */
let isHopeless = false;

/** Node alone has been tried. Under the permission model a thread would not be bound by it. */
export function mayHaveThreads(): boolean {
  const { deno, bun } = process.versions;
  return !isHopeless && !deno && !bun && !process.permission;
}

/** Any thread that is up. If there is none, work of this cost counts towards starting one. */
export function anyThread(cost: number): Thread | undefined {
  const thread = threads.find(isUp);
  if (!thread && (missed += cost) >= START_COST) startOneMore();
  return thread;
}

export function threadForWork(): Thread | undefined {
  const up = threads.filter(isUp);
  const free = up.find(({ load }) => load < BUSY_COST);
  if (free || up.length === 0) return free;
  startOneMore();
  return up.reduce((a, b) => (b.load < a.load ? b : a));
}

function isUp({ greeting, isGone }: Thread): boolean {
  return greeting !== undefined && !isGone;
}

function startOneMore(): void {
  missed = 0;
  isHopeless ||= threads.some(({ isGone, greeting }) => isGone && !greeting);
  threads = threads.filter(({ isGone }) => !isGone);
  if (isHopeless || !threads.every(isUp)) return;
  try {
    const cores = process.getBuiltinModule('node:os').availableParallelism();
    if (cores > 1 && threads.length < Math.min(cores, MAX_THREADS)) threads.push(new Thread());
  } catch {
    isHopeless = true;
  }
}

/** False if a mock or a patch stands in `node:fs` here, or below it. A thread would go round that. */
export function seesTheSameDisk({ sources, root }: Greeting): boolean {
  const sourceOf = (method: unknown) => Function.prototype.toString.call(method);
  try {
    if (CALLS.some((name, at) => sourceOf(fs[name]) !== sources[at])) return false;
    const { dev, ino } = fs.lstatSync('/');
    return dev === root[0] && ino === root[1];
  } catch {
    return false;
  }
}
