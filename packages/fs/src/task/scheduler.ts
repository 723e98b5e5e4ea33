// Cooperative time slicing. An async call that need not wait, such as one on memory, completes
// immediately, so a long chain of them would starve the event loop. Once a 4 ms slice is used up,
// further calls queue in order and run in the next turn of the event loop.

const SLICE_MS = 4;
/** Also ends a slice, in case fake timers had frozen the clock when this module was loaded. */
const SLICE_CALLS = 10_000;

/** `performance.now`, bound at load so that fake timers installed later do not affect it. */
export const monotonicNow = performance.now.bind(performance);

/**
 * Runs `run` in a later turn of the event loop. It uses a message, which fake timers leave alone.
 */
function defer(run: () => void): void {
  if (typeof MessageChannel === 'undefined') return void setTimeout(run);
  // A port that is reused would deliver message after message within one turn.
  const { port1, port2 } = new MessageChannel();
  port1.addEventListener('message', () => {
    port1.close();
    run();
  });
  port1.start();
  port2.postMessage(undefined);
}

let sliceEnd = 0;
let callsLeft = 0;
/** Calls that wait for the next slice. While it is not empty, a `drain` is scheduled. */
let waiting: (() => void)[] = [];

/** How many time-sliced calls are on the stack. */
let depth = 0;

/**
 * Runs `work` now if the slice has time left, and otherwise in the next slice. A nested call may
 * overrun by one slice, so that a wrapper rarely yields between its checks and its base's write.
 */
export function runTimeSliced<Input, T>(work: (input: Input) => T | Promise<T>, input: Input) {
  const hasTime =
    depth > 0
      ? monotonicNow() < sliceEnd + SLICE_MS
      : waiting.length === 0 && callsLeft-- > 0 && monotonicNow() < sliceEnd;
  return hasTime ? nested(work, input) : runInNextSlice(work, input);
}

/**
 * Runs `work` without yielding to the event loop. Use it for short reads of state that may change,
 * such as the working directory.
 */
export function runWithoutYielding<Input, T>(work: (input: Input) => T, input: Input): T {
  const end = sliceEnd;
  sliceEnd = Infinity;
  try {
    return nested(work, input);
  } finally {
    sliceEnd = end;
  }
}

function nested<Input, T>(work: (input: Input) => T, input: Input): T {
  depth++;
  try {
    return work(input);
  } finally {
    depth--;
  }
}

/** Queues `work` for a later turn of the event loop. */
export function runInNextSlice<Input, T>(
  work: (input: Input) => T | Promise<T>,
  input: Input,
): Promise<T> {
  if (waiting.length === 0) defer(drain);
  return new Promise((resolve) => {
    waiting.push(() => resolve(new Promise<T>((settle) => settle(nested(work, input)))));
  });
}

/** Starts a new slice, and runs waiting calls until it is used up. */
function drain(): void {
  sliceEnd = monotonicNow() + SLICE_MS;
  callsLeft = SLICE_CALLS;
  let done = 0;
  do waiting[done++]!();
  while (done < waiting.length && monotonicNow() < sliceEnd);
  waiting = waiting.slice(done);
  if (waiting.length > 0) defer(drain);
}
