// Retries the writes that ran out of space (`ENOSPC` or `EDQUOT`), one at a time and after the
// deletions of the pass. So a renamed directory fits on a volume that has space for only one copy.
import type { FileSystemError, Task } from '@treeport/fs';
import type { OrderedPool } from '@treeport/tree';
import type { DestinationDirectory } from '../state/destination-directory.ts';

/**
 * The writes that wait for space. Their directories stay unfinished until they have been retried.
 */
export class NoSpaceRetryQueue {
  readonly #queue: { directory: DestinationDirectory; retry: () => Task<unknown> }[] = [];

  /** @param isOpen Whether the queue accepts writes. While it does not, `ENOSPC` is a failure. */
  constructor(
    private readonly pool: OrderedPool,
    public isOpen: boolean,
  ) {}

  get length(): number {
    return this.#queue.length;
  }

  /** Whether a write that failed with this error is to be queued rather than reported. */
  accepts({ code }: Pick<FileSystemError, 'code'>): boolean {
    return this.isOpen && (code === 'ENOSPC' || code === 'EDQUOT');
  }

  add(directory: DestinationDirectory, retry: () => Task<unknown>): void {
    directory.countDeferredJob(1);
    this.#queue.push({ directory, retry });
  }

  /**
   * Retries the writes from `index` on. While the queue is open, one that fails again is requeued.
   */
  *retryFrom(index: number): Task {
    yield* this.pool.drain();
    for (const { directory, retry } of this.#queue.splice(index)) {
      yield* retry();
      yield* this.pool.drain();
      directory.countDeferredJob(-1);
    }
  }

  /** Closes the queue, and retries every write for the last time. */
  *closeAndRetry(): Task {
    yield* this.pool.drain();
    this.isOpen = false;
    yield* this.retryFrom(0);
  }
}
