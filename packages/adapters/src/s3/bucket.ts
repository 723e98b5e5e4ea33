import { setTimeout as sleep } from 'node:timers/promises';
import { HeadObjectCommand, type HeadObjectOutput, type S3Client } from '@aws-sdk/client-s3';
import type { Cancellation } from './cancellation.ts';
import { hasCode, isConflict, toFileSystemError } from './errors.ts';

/** What a write or a removal may demand of the object that is there. */
export interface WriteCondition {
  readonly IfMatch?: string;
  readonly IfNoneMatch?: '*';
}

export type ConditionalRequest<T> = (client: S3Client, condition: WriteCondition) => Promise<T>;

export const IF_NOT_EXISTS: WriteCondition = { IfNoneMatch: '*' };

/** How many parts may be on their way at once, of all uploads together. This bounds the memory. */
const MAX_PARTS_IN_FLIGHT = 4;

// The backoff for failures that the SDK does not retry itself.

export const MAX_ATTEMPTS = 4;
const FIRST_DELAY_MS = 50;

/** Waits exponentially longer after each failure. The jitter keeps two writers from colliding again. */
export function backOff(failures: number): Promise<void> {
  return sleep(FIRST_DELAY_MS * 2 ** (failures - 1) * (1 + Math.random()));
}

/** One bucket and the client that reaches it. Whatever fails here is a `FileSystemError`. */
export class Bucket {
  /** The kinds of request for which the server has turned a condition down. */
  readonly #kindsWithoutConditions = new Set<string>();
  readonly #partsInFlight = new Set<Promise<unknown>>();

  constructor(
    private readonly client: S3Client,
    readonly name: string,
    private readonly cancellation?: Cancellation,
  ) {}

  /** Makes a request. It retries a 409, which says that another write to the key was in progress. */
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

  /** As `ask`, with a condition if the server has them for this kind of request. */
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

  /** Waits for room, and starts the sending of a part, which must not reject. */
  async schedulePart(send: () => Promise<void>): Promise<void> {
    while (this.#partsInFlight.size >= MAX_PARTS_IN_FLIGHT) await Promise.race(this.#partsInFlight);
    const inFlight: Promise<unknown> = send().finally(() => this.#partsInFlight.delete(inFlight));
    this.#partsInFlight.add(inFlight);
  }

  /** The same for one bucket of one server, whichever client reaches it. */
  async identity(): Promise<string> {
    const endpoint = await this.request(async ({ config }) => config.endpoint?.());
    const server = endpoint ? `@${endpoint.hostname}:${endpoint.port ?? ''}` : '';
    return encodeURIComponent(this.name + server);
  }
}
