// Uploads one object: with a single `PutObject` if it fits in one part, and otherwise as a
// multipart upload.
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
  /** Checked by the request that makes the object visible. */
  readonly condition: WriteCondition;
}

/**
 * An upload in progress. Call `add` for each chunk in turn, and then `finish` or `abort`. The
 * object becomes visible only in `finish`.
 */
export class Upload {
  readonly #bucket: Bucket;
  readonly #target: UploadTarget;
  /** The fields that address the object in every request. */
  readonly #object: { readonly Bucket: string; readonly Key: string };
  /** A hint for the part size and the buffer size, or 0 if the size is unknown. */
  readonly #expectedBytes: number;
  readonly #partBytes: number;
  /** The part that is being collected. Its first `#filled` bytes are valid. */
  #buffer = new Uint8Array(0);
  #filled = 0;
  /** Set once the multipart upload has been created. */
  #uploadId: string | undefined;
  /** These promises never reject: an error is stored in `#failure`. */
  readonly #partUploads: Promise<void>[] = [];
  readonly #parts: CompletedPart[] = [];
  /** The MD5 of each part, from which the object's etag can be predicted. */
  readonly #digests: Buffer[] = [];
  #failure: Error | undefined;

  constructor(bucket: Bucket, target: UploadTarget, expectedBytes = 0) {
    this.#bucket = bucket;
    this.#target = target;
    this.#object = { Bucket: bucket.name, Key: target.key };
    this.#expectedBytes = expectedBytes;
    this.#partBytes = partBytesFor(expectedBytes);
  }

  /** Copies a chunk into the buffer. A full part is sent only when more bytes follow. */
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

  /** Completes the upload. If this or any earlier step failed, it aborts and throws instead. */
  async finish(): Promise<void> {
    try {
      if (this.#failure) throw this.#failure;
      await (this.#uploadId === undefined ? this.#putSingle() : this.#complete());
    } catch (error) {
      await this.abort();
      throw error;
    }
  }

  /** Frees the parts on the server. It never throws, so as not to mask the original error. */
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

  /** Returns the buffered bytes as the fields of a request, and starts a new buffer. */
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

  /** Starts uploading the buffered part. It waits only for a free slot, not for the response. */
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
   * Sends the request that makes the object visible. A failed condition becomes `EEXIST` or
   * `ESTALE`.
   *
   * If the response is lost, the SDK retries, and the retry fails because the first attempt
   * succeeded: on its condition, or with NoSuchUpload. If the object then has the predicted `etag`,
   * the upload counts as successful.
   */
  async #publish(kind: string, etag: string, request: ConditionalRequest<unknown>): Promise<void> {
    const { IfMatch, IfNoneMatch } = this.#target.condition;
    try {
      await this.#bucket.requestConditionally(kind, this.#target.condition, request);
    } catch (error) {
      const isConditionFailure = hasCode(error, 'ESTALE') || (IfMatch && hasCode(error, 'ENOENT'));
      // Other failures of a put are not checked, since an old object with the same bytes would
      // match.
      const mayBeOwnWrite = mayHaveSucceeded(error) && (isConditionFailure || kind === 'complete');
      const current =
        mayBeOwnWrite || (isConditionFailure && IfMatch) ? await this.#currentObject() : undefined;
      if (mayBeOwnWrite && current?.etag === etag) return;
      if (!isConditionFailure) throw error;
      if (IfNoneMatch) throwErrno('EEXIST');
      // In a versioned bucket, Ceph 16 rejects even an If-Match that holds. If the etag does match,
      // repeat the request without the condition.
      if (!current?.isVersioned || current.etag !== IfMatch) throwErrno('ESTALE', OBJECT_CHANGED);
      await this.#bucket.requestConditionally(kind, {}, request);
    }
  }

  /** Describes the object that is now at the key. Without read permission it uses a listing. */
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
