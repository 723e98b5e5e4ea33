import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  type CompletedPart,
} from '@aws-sdk/client-s3';
import { throwErrno } from '@treeport/fs';
import type { Bucket, Condition, ConditionalRequest } from './bucket.ts';
import { CreateMultipartUploadCommand, PutObjectCommand, UploadPartCommand } from './commands.ts';
import { CHANGED, hasCode, mayHaveSucceeded } from './errors.ts';
import { bare, MAX_PARTS, md5, partBytesFor } from './etags.ts';
import type { Headers } from './headers.ts';
import { firstWith } from './listing.ts';

export interface Destination {
  readonly key: string;
  /** Called once, just before the first request. */
  readonly headers: () => Headers | Promise<Headers>;
  readonly condition: Condition;
}

/** One object on its way: in one request if it is small, else in parts. It appears at `finish`. */
export class Upload {
  readonly #bucket: Bucket;
  readonly #to: Destination;
  readonly #object: { readonly Bucket: string; readonly Key: string };
  readonly #expectedBytes: number;
  readonly #partBytes: number;
  #buffer = new Uint8Array(0);
  #filled = 0;
  /** Set once a part has been sent. */
  #id: string | undefined;
  /** These never reject: an error is kept in `#failure`. */
  readonly #flights: Promise<void>[] = [];
  readonly #parts: CompletedPart[] = [];
  readonly #digests: Buffer[] = [];
  #failure: Error | undefined;

  constructor(bucket: Bucket, to: Destination, expectedBytes = 0) {
    this.#bucket = bucket;
    this.#to = to;
    this.#object = { Bucket: bucket.name, Key: to.key };
    this.#expectedBytes = expectedBytes;
    this.#partBytes = partBytesFor(expectedBytes);
  }

  async add(piece: Uint8Array): Promise<void> {
    try {
      for (let rest = piece; rest.length > 0;) {
        if (this.#filled === this.#partBytes) await this.#sendPart();
        const head = rest.subarray(0, this.#partBytes - this.#filled);
        this.#makeRoom(head.length);
        this.#buffer.set(head, this.#filled);
        this.#filled += head.length;
        rest = rest.subarray(head.length);
      }
    } catch (error) {
      throw (this.#failure = error as Error);
    }
  }

  /** An upload that has lost a piece never becomes an object. */
  async finish(): Promise<void> {
    try {
      if (this.#failure) throw this.#failure;
      await (this.#id === undefined ? this.#putWhole() : this.#complete());
    } catch (error) {
      await this.abort();
      throw error;
    }
  }

  /** Frees the parts that the server holds. Another error is on its way, so this adds none. */
  async abort(): Promise<void> {
    await Promise.all(this.#flights);
    if (this.#id === undefined) return;
    const command = new AbortMultipartUploadCommand({ ...this.#object, UploadId: this.#id });
    await this.#bucket.ask((client) => client.send(command)).catch(() => {});
  }

  #makeRoom(more: number): void {
    const needed = this.#filled + more;
    if (needed <= this.#buffer.length) return;
    const wanted = needed <= this.#expectedBytes ? this.#expectedBytes : 2 * needed;
    const larger = new Uint8Array(Math.min(wanted, this.#partBytes));
    larger.set(this.#buffer);
    this.#buffer = larger;
  }

  #take() {
    const Body = this.#buffer.subarray(0, this.#filled);
    const digest = md5(Body);
    this.#digests.push(digest);
    [this.#buffer, this.#filled] = [new Uint8Array(0), 0];
    return { Body, ContentMD5: digest.toString('base64') };
  }

  async #putWhole(): Promise<void> {
    const input = { ...this.#object, ...(await this.#to.headers()), ...this.#take() };
    await this.#publish('put', this.#digests[0]!.toString('hex'), (client, condition) =>
      client.send(new PutObjectCommand({ ...input, ...condition })),
    );
  }

  async #sendPart(): Promise<void> {
    const bucket = this.#bucket;
    if (this.#failure) throw this.#failure;
    if (this.#digests.length === MAX_PARTS) throwErrno('EFBIG');
    if (this.#id === undefined) {
      const headers = await this.#to.headers();
      const command = new CreateMultipartUploadCommand({ ...this.#object, ...headers });
      this.#id = (await bucket.ask((client) => client.send(command))).UploadId;
    }
    const PartNumber = this.#digests.length + 1;
    const input = { ...this.#object, UploadId: this.#id, PartNumber, ...this.#take() };
    await bucket.fly(() => {
      const flight = bucket
        .ask((client) => client.send(new UploadPartCommand(input)))
        .then(
          ({ ETag }) => void (this.#parts[PartNumber - 1] = { PartNumber, ETag }),
          (error: Error) => void (this.#failure ??= error),
        );
      this.#flights.push(flight);
      return flight;
    });
  }

  async #complete(): Promise<void> {
    await this.#sendPart();
    await Promise.all(this.#flights);
    if (this.#failure) throw this.#failure;
    const input = { ...this.#object, UploadId: this.#id, MultipartUpload: { Parts: this.#parts } };
    const etag = `${md5(Buffer.concat(this.#digests)).toString('hex')}-${this.#parts.length}`;
    await this.#publish('complete', etag, (client, condition) =>
      client.send(new CompleteMultipartUploadCommand({ ...input, ...condition })),
    );
  }

  /**
   * Sends the request that makes the object appear. When its response is lost the client retries,
   * and the retry fails because of our own write: on its condition, or with NoSuchUpload. The
   * object's etag then shows that the write took effect.
   */
  async #publish(kind: string, etag: string, request: ConditionalRequest<unknown>): Promise<void> {
    const { IfMatch, IfNoneMatch } = this.#to.condition;
    try {
      await this.#bucket.askIf(kind, this.#to.condition, request);
    } catch (error) {
      const isUnmet = hasCode(error, 'ESTALE') || (IfMatch && hasCode(error, 'ENOENT'));
      // Any other failed put is not checked: an old object with the same bytes would pass for it.
      const mayBeOurs = mayHaveSucceeded(error) && (isUnmet || kind === 'complete');
      const now = mayBeOurs || (isUnmet && IfMatch) ? await this.#current() : undefined;
      if (mayBeOurs && now?.etag === etag) return;
      if (!isUnmet) throw error;
      if (IfNoneMatch) throwErrno('EEXIST');
      // In a versioned bucket, Ceph 16 refuses every If-Match, even a true one.
      if (!now?.isVersioned || now.etag !== IfMatch) throwErrno('ESTALE', CHANGED);
      await this.#bucket.askIf(kind, {}, request);
    }
  }

  /** The object that is at the key, from a listing where the credentials may not read. */
  async #current(): Promise<{ etag?: string; isVersioned?: boolean } | undefined> {
    const { key } = this.#to;
    try {
      const { ETag, VersionId } = await this.#bucket.head(key);
      return { etag: bare(ETag), isVersioned: VersionId !== undefined };
    } catch (error) {
      if (hasCode(error, 'ENOENT')) return undefined;
      if (!hasCode(error, 'EACCES')) throw error;
      const listed = await firstWith(this.#bucket, key);
      return listed?.key === key ? listed : undefined;
    }
  }
}
