// Keeps a stalled request from blocking the CLI after Ctrl-C.
import { FileSystemError } from '@treeport/fs';

/** How long a request may still take after the abort, so that cleanup reaches a healthy server. */
const GRACE_MS = 2000;

/**
 * Stops waiting for requests once a signal is aborted. It does not abort the requests themselves:
 * the process is about to exit anyway, and an `abortSignal` disables the SDK's middleware cache.
 */
export class Cancellation {
  /** For each pending request, the function that starts its grace period. */
  readonly #pending = new Set<() => void>();
  #suspensions = 0;

  constructor(private readonly signal: AbortSignal) {
    signal.addEventListener('abort', () => this.#pending.forEach((start) => start()));
  }

  /**
   * Settles like `request`, or rejects with `EINTR` when the grace period ends. A request whose
   * grace period ends during a suspension is never cancelled.
   */
  race<T>(request: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      let timer: NodeJS.Timeout | undefined;
      const cancel = () => {
        if (this.#suspensions > 0) return;
        reject(new FileSystemError('EINTR', '', '', { reason: 'the request was cancelled' }));
      };
      const startGrace = () => void (timer = setTimeout(cancel, GRACE_MS));
      if (this.signal.aborted) startGrace();
      else this.#pending.add(startGrace);
      void request.then(resolve, reject).finally(() => {
        clearTimeout(timer);
        this.#pending.delete(startGrace);
      });
    });
  }

  /** Suspends cancellation until the returned function is called, so that a commit can finish. */
  suspend(): () => void {
    this.#suspensions++;
    return () => void this.#suspensions--;
  }
}
