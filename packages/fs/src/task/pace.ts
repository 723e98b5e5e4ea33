// An async call that need not wait is answered at once, so a chain of them would never let the event
// loop turn. After each short slice of time, calls therefore queue, in order, for the next one.

const SLICE_MS = 4;

export const clock = performance.now.bind(performance);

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
