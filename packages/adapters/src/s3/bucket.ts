// Sends the requests for one bucket. It converts errors, retries conflicts, falls back where the
// server lacks conditional writes, and limits concurrent part uploads.
import { setTimeout as sleep } from 'node:timers/promises';
import { HeadObjectCommand, type HeadObjectOutput, type S3Client } from '@aws-sdk/client-s3';
import type { Cancellation } from './cancellation.ts';
import { hasCode, isConflict, toFileSystemError } from './errors.ts';

/** The precondition of a write or a delete, as the SDK's fields. `{}` is unconditional. */
export interface WriteCondition {
  readonly IfMatch?: string;
  readonly IfNoneMatch?: '*';
}

/** Sends a request with the given condition, which may be empty. */
export type ConditionalRequest<T> = (client: S3Client, condition: WriteCondition) => Promise<T>;

/** The condition of an exclusive create. */
export const IF_NOT_EXISTS: WriteCondition = { IfNoneMatch: '*' };

/** The limit on concurrent part uploads, across all files. It bounds memory use. */
const MAX_PARTS_IN_FLIGHT = 4;

/** The limit for failures that the SDK does not retry itself: a 409, or an interrupted download. */
export const MAX_ATTEMPTS = 4;
const FIRST_DELAY_MS = 50;

/** Sleeps with exponential back-off. The jitter keeps two writers from colliding again. */
export function backOff(failures: number): Promise<void> {
  return sleep(FIRST_DELAY_MS * 2 ** (failures - 1) * (1 + Math.random()));
}

/** A bucket and its client. Every method rejects with a `FileSystemError`, never an SDK error. */
export class Bucket {
  /** The kinds of request, such as `'put'`, for which the server does not implement conditions. */
  readonly #kindsWithoutConditions = new Set<string>();
  readonly #partsInFlight = new Set<Promise<unknown>>();

  constructor(
    private readonly client: S3Client,
    readonly name: string,
    private readonly cancellation?: Cancellation,
  ) {}

  /** Runs `send`. Retries a 409, which means that another write to the key was in progress. */
  async request<T>(send: (client: S3Client) => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        const response = send(this.client);
        return await (this.cancellation?.race(response) ?? response);
      } catch (error) {
        if (!isConflict(error) || attempt === MAX_ATTEMPTS)
          throw toFileSystemError(error, this.name);
      }
      await backOff(attempt);
    }
  }

  head(Key: string): Promise<HeadObjectOutput> {
    return this.request((client) => client.send(new HeadObjectCommand({ Bucket: this.name, Key })));
  }

  /**
   * Like `request`, with a precondition. If the server responds 501 Not Implemented, it repeats the
   * request unconditionally, and omits conditions for this `kind` from then on.
   */
  async requestConditionally<T>(
    kind: string,
    condition: WriteCondition,
    send: ConditionalRequest<T>,
  ): Promise<T> {
    if ((condition.IfMatch ?? condition.IfNoneMatch) && !this.#kindsWithoutConditions.has(kind)) {
      try {
        return await this.request((client) => send(client, condition));
      } catch (error) {
        if (!hasCode(error, 'ENOTSUP')) throw error;
        this.#kindsWithoutConditions.add(kind);
      }
    }
    return this.request((client) => send(client, {}));
  }

  /**
   * Waits for a free slot and calls `send`, which must not reject. It does not await the upload.
   */
  async schedulePart(send: () => Promise<void>): Promise<void> {
    while (this.#partsInFlight.size >= MAX_PARTS_IN_FLIGHT) await Promise.race(this.#partsInFlight);
    const inFlight: Promise<unknown> = send().finally(() => this.#partsInFlight.delete(inFlight));
    this.#partsInFlight.add(inFlight);
  }

  /** Identifies the bucket and its server for `Stat` ids, independently of the client object. */
  async identity(): Promise<string> {
    const endpoint = await this.request(async ({ config }) => config.endpoint?.());
    const server = endpoint ? `@${endpoint.hostname}:${endpoint.port ?? ''}` : '';
    return encodeURIComponent(this.name + server);
  }
}
