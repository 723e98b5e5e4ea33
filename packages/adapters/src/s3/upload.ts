import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  type CompletedPart,
} from '@aws-sdk/client-s3';
import { throwErrno } from '@treeport/fs';
import type { Bucket, ConditionalRequest, WriteCondition } from './bucket.ts';
import { CreateMultipartUploadCommand, PutObjectCommand, UploadPartCommand } from './commands.ts';
import { hasCode, mayHaveSucceeded, OBJECT_CHANGED } from './errors.ts';
import { MAX_PARTS, md5, partBytesFor, unquoteEtag } from './etags.ts';
import type { ObjectHeaders } from './headers.ts';
import { firstWithPrefix } from './listing.ts';

interface UploadTarget {
  readonly key: string;
  /** Called once, just before the first request. */
  readonly headers: () => ObjectHeaders | Promise<ObjectHeaders>;
  readonly condition: WriteCondition;
}

/** One object on its way: in one request if it is small, else in parts. It appears at `finish`. */
export class Upload {
  readonly #bucket: Bucket;
  readonly #target: UploadTarget;
  readonly #object: { readonly Bucket: string; readonly Key: string };
  readonly #expectedBytes: number;
  readonly #partBytes: number;
  #buffer = new Uint8Array(0);
  #filled = 0;
  /** Set once a part has been sent. */
  #uploadId: string | undefined;
  /** These never reject: an error is kept in `#failure`. */
  readonly #partUploads: Promise<void>[] = [];
  readonly #parts: CompletedPart[] = [];
  readonly #digests: Buffer[] = [];
  #failure: Error | undefined;

  constructor(bucket: Bucket, target: UploadTarget, expectedBytes = 0) {
    this.#bucket = bucket;
    this.#target = target;
    this.#object = { Bucket: bucket.name, Key: target.key };
    this.#expectedBytes = expectedBytes;
    this.#partBytes = partBytesFor(expectedBytes);
  }

  async add(chunk: Uint8Array): Promise<void> {
    try {
      for (let rest = chunk; rest.length > 0;) {
        if (this.#filled === this.#partBytes) await this.#sendPart();
        const head = rest.subarray(0, this.#partBytes - this.#filled);
        this.#growBuffer(head.length);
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
      await (this.#uploadId === undefined ? this.#putSingle() : this.#complete());
    } catch (error) {
      await this.abort();
      throw error;
    }
  }

  /** Frees the parts that the server holds. Another error is on its way, so this adds none. */
  async abort(): Promise<void> {
    await Promise.all(this.#partUploads);
    if (this.#uploadId === undefined) return;
    const command = new AbortMultipartUploadCommand({ ...this.#object, UploadId: this.#uploadId });
    await this.#bucket.request((client) => client.send(command)).catch(() => {});
  }

  #growBuffer(extraBytes: number): void {
    const needed = this.#filled + extraBytes;
    if (needed <= this.#buffer.length) return;
    const capacity = needed <= this.#expectedBytes ? this.#expectedBytes : 2 * needed;
    const larger = new Uint8Array(Math.min(capacity, this.#partBytes));
    larger.set(this.#buffer);
    this.#buffer = larger;
  }

  #takeBuffer() {
    const Body = this.#buffer.subarray(0, this.#filled);
    const digest = md5(Body);
    this.#digests.push(digest);
    [this.#buffer, this.#filled] = [new Uint8Array(0), 0];
    return { Body, ContentMD5: digest.toString('base64') };
  }

  async #putSingle(): Promise<void> {
    const input = { ...this.#object, ...(await this.#target.headers()), ...this.#takeBuffer() };
    await this.#publish('put', this.#digests[0]!.toString('hex'), (client, condition) =>
      client.send(new PutObjectCommand({ ...input, ...condition })),
    );
  }

  async #sendPart(): Promise<void> {
    const bucket = this.#bucket;
    if (this.#failure) throw this.#failure;
    if (this.#digests.length === MAX_PARTS) throwErrno('EFBIG');
    if (this.#uploadId === undefined) {
      const headers = await this.#target.headers();
      const command = new CreateMultipartUploadCommand({ ...this.#object, ...headers });
      this.#uploadId = (await bucket.request((client) => client.send(command))).UploadId;
    }
    const PartNumber = this.#digests.length + 1;
    const input = { ...this.#object, UploadId: this.#uploadId, PartNumber, ...this.#takeBuffer() };
    await bucket.schedulePart(() => {
      const partUpload = bucket
        .request((client) => client.send(new UploadPartCommand(input)))
        .then(
          ({ ETag }) => void (this.#parts[PartNumber - 1] = { PartNumber, ETag }),
          (error: Error) => void (this.#failure ??= error),
        );
      this.#partUploads.push(partUpload);
      return partUpload;
    });
  }

  async #complete(): Promise<void> {
    await this.#sendPart();
    await Promise.all(this.#partUploads);
    if (this.#failure) throw this.#failure;
    const input = {
      ...this.#object,
      UploadId: this.#uploadId,
      MultipartUpload: { Parts: this.#parts },
    };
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
    const { IfMatch, IfNoneMatch } = this.#target.condition;
    try {
      await this.#bucket.requestConditionally(kind, this.#target.condition, request);
    } catch (error) {
      const isConditionFailure = hasCode(error, 'ESTALE') || (IfMatch && hasCode(error, 'ENOENT'));
      // Any other failed put is not checked: an old object with the same bytes would pass for it.
      const mayBeOwnWrite = mayHaveSucceeded(error) && (isConditionFailure || kind === 'complete');
      const current =
        mayBeOwnWrite || (isConditionFailure && IfMatch) ? await this.#currentObject() : undefined;
      if (mayBeOwnWrite && current?.etag === etag) return;
      if (!isConditionFailure) throw error;
      if (IfNoneMatch) throwErrno('EEXIST');
      // In a versioned bucket, Ceph 16 refuses every If-Match, even a true one.
      if (!current?.isVersioned || current.etag !== IfMatch) throwErrno('ESTALE', OBJECT_CHANGED);
      await this.#bucket.requestConditionally(kind, {}, request);
    }
  }

  /** The object that is at the key, from a listing where the credentials may not read. */
  async #currentObject(): Promise<{ etag?: string; isVersioned?: boolean } | undefined> {
    const { key } = this.#target;
    try {
      const { ETag, VersionId } = await this.#bucket.head(key);
      return { etag: unquoteEtag(ETag), isVersioned: VersionId !== undefined };
    } catch (error) {
      if (hasCode(error, 'ENOENT')) return undefined;
      if (!hasCode(error, 'EACCES')) throw error;
      const listed = await firstWithPrefix(this.#bucket, key);
      return listed?.key === key ? listed : undefined;
    }
  }
}
