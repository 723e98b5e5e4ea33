const SLICE_MS = 4;

// Taken once, so that a test's fake timers neither stall nor hurry the file system.
const defer: (run: () => void) => unknown = globalThis.setImmediate ?? globalThis.setTimeout;
export const clock = performance.now.bind(performance);

let sliceEnd = 0;
/** Calls that found the slice used up. While any waits, a drain is scheduled. */
let waiting: (() => void)[] = [];

/**
 * Runs quick blocking work behind a promise. A chain of such calls would never leave the microtask
 * queue, so after each short slice they wait, in order, for the event loop to take a turn.
 */
export function paced<T>(work: () => T): Promise<T> {
  return new Promise((resolve) => {
    if (waiting.length === 0 && clock() < sliceEnd) return resolve(work());
    if (waiting.length === 0) defer(drain);
    waiting.push(() => resolve(new Promise<T>((settle) => settle(work()))));
  });
}

function drain(): void {
  sliceEnd = clock() + SLICE_MS;
  let done = 0;
  do waiting[done++]!();
  while (done < waiting.length && clock() < sliceEnd);
  waiting = waiting.slice(done);
  if (waiting.length > 0) defer(drain);
}
