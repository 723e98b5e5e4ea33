import { FileSystemError } from '@treeport/fs';

/** After the signal a request still gets this long, so that cleanup reaches a healthy server. */
const GRACE_MS = 2000;

/**
 * Stops waiting for requests once a signal is aborted. It leaves their sockets open, since the
 * command exits after an interruption, and an `abortSignal` turns off the SDK's middleware cache.
 */
export class Cancellation {
  /** For each pending request, the function that starts its grace period. */
  readonly #pending = new Set<() => void>();
  #suspensions = 0;

  constructor(private readonly signal: AbortSignal) {
    signal.addEventListener('abort', () => this.#pending.forEach((start) => start()));
  }

  /** Settles as the request does, or rejects with `EINTR` when its grace period ends. */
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

  /** No request is cancelled until the result is called. */
  suspend(): () => void {
    this.#suspensions++;
    return () => void this.#suspensions--;
  }
}
