import { attempt, callAndAwait, failed, FileSystemError, type Task } from '@treeport/fs';

/** A virus scanner or an indexer holds a new file for a moment. In all, 0.63 s. */
const PAUSES_MS = [10, 20, 40, 80, 160, 320];

/** Windows gives the same codes for a lack of rights, so the reason names both. */
export function mayBeInUse({ code }: FileSystemError): boolean {
  return code === 'EPERM' || code === 'EBUSY' || code === 'EACCES';
}

/** Tries again for a short while what Windows refuses for as long as a program has the file open. */
export function* patiently(start: () => Task): Task {
  for (let tries = 0; ; tries++) {
    const outcome = yield* attempt(start());
    if (!failed(outcome)) return;
    if (!mayBeInUse(outcome)) throw outcome;
    const pauseMs = PAUSES_MS[tries];
    if (pauseMs === undefined) {
      const reason = 'it is open in another program, or you lack the right to change it';
      throw new FileSystemError(outcome.code, outcome.operation, outcome.path, { reason });
    }
    yield* pause(pauseMs);
  }
}

function pause(ms: number): Task<unknown> {
  return callAndAwait<unknown>((mode) =>
    mode === 'sync'
      ? Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)
      : new Promise((resolve) => setTimeout(resolve, ms)),
  );
}
