// An async call that need not wait is answered at once, so a chain of them would never let the event
// loop turn. After each short slice of time, calls therefore queue, in order, for the next one.

const SLICE_MS = 4;

// Taken once, so that a test's fake timers neither stall nor hurry the file system.
const defer: (run: () => void) => unknown = globalThis.setImmediate ?? globalThis.setTimeout;
export const clock = performance.now.bind(performance);

let sliceEnd = 0;
/** Calls that found the slice used up. While any waits, a drain is scheduled. */
let waiting: (() => void)[] = [];

export function hasTimeLeft(): boolean {
  return waiting.length === 0 && clock() < sliceEnd;
}

export function inNextSlice<Input, T>(
  work: (input: Input) => T | Promise<T>,
  input: Input,
): Promise<T> {
  if (waiting.length === 0) defer(drain);
  return new Promise((resolve) => {
    waiting.push(() => resolve(new Promise<T>((settle) => settle(work(input)))));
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
