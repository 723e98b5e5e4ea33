// An async call that need not wait is answered at once, so a chain of them would never let the event
// loop turn. After each short slice of time, calls therefore queue, in order, for the next one.

const SLICE_MS = 4;
/** Ends a slice where the clock stands still, as one does that was faked when this was loaded. */
const SLICE_CALLS = 10_000;

export const monotonicNow = performance.now.bind(performance);

/** Runs in a later turn of the event loop. Unlike a timer, no test framework fakes a message. */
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
/** Calls that found the slice used up. While any waits, a drain is scheduled. */
let waiting: (() => void)[] = [];

/** How many paced calls are on the stack. */
let depth = 0;

/**
 * Does the work now if the slice allows, and otherwise in the next. A call that is part of another
 * gets a second slice, so that an adapter on an adapter does not stop between its checks and its write.
 */
export function runTimeSliced<Input, T>(work: (input: Input) => T | Promise<T>, input: Input) {
  const hasTime =
    depth > 0
      ? monotonicNow() < sliceEnd + SLICE_MS
      : waiting.length === 0 && callsLeft-- > 0 && monotonicNow() < sliceEnd;
  return hasTime ? nested(work, input) : runInNextSlice(work, input);
}

/** For a little work whose answer would be another a moment later: no call that it makes is queued. */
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

export function runInNextSlice<Input, T>(
  work: (input: Input) => T | Promise<T>,
  input: Input,
): Promise<T> {
  if (waiting.length === 0) defer(drain);
  return new Promise((resolve) => {
    waiting.push(() => resolve(new Promise<T>((settle) => settle(nested(work, input)))));
  });
}

function drain(): void {
  sliceEnd = monotonicNow() + SLICE_MS;
  callsLeft = SLICE_CALLS;
  let done = 0;
  do waiting[done++]!();
  while (done < waiting.length && monotonicNow() < sliceEnd);
  waiting = waiting.slice(done);
  if (waiting.length > 0) defer(drain);
}
