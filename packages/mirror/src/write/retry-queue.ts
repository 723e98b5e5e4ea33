import type { FileSystemError, Task } from '@treeport/fs';
import type { OrderedPool } from '@treeport/tree';
import type { DestinationDirectory } from '../state/destination-directory.ts';

/** The work that found no room. It is tried again alone, once the run has done its deletions. */
export class NoSpaceRetryQueue {
  readonly #jobs: OrderedPool;
  #items: { readonly target: DestinationDirectory; readonly retry: () => Task<unknown> }[] = [];
  /** Whether it still takes work. After that, a lack of room is a failure. */
  #isOpen: boolean;

  constructor(jobs: OrderedPool, isOpen: boolean) {
    this.#jobs = jobs;
    this.#isOpen = isOpen;
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  get length(): number {
    return this.#items.length;
  }

  takes({ code }: Pick<FileSystemError, 'code'>): boolean {
    return this.#isOpen && (code === 'ENOSPC' || code === 'EDQUOT');
  }

  add(target: DestinationDirectory, retry: () => Task<unknown>): void {
    target.hold();
    this.#items.push({ target, retry });
  }

  /** Tries what was added from this index on. What still finds no room is added again. */
  *retryFrom(index: number): Task {
    yield* this.#jobs.drain();
    for (const { target, retry } of this.#items.splice(index)) {
      yield* retry();
      yield* this.#jobs.drain();
      target.hold(-1);
    }
  }

  /** Gives everything its last try. */
  *settle(): Task {
    yield* this.#jobs.drain();
    this.#isOpen = false;
    yield* this.retryFrom(0);
  }
}
