// Downloads objects. The SDK retries a request only until the response headers arrive, so a body
// that is interrupted or stalls is resumed here.
import { Readable } from 'node:stream';
import { GetObjectCommand, type GetObjectCommandOutput } from '@aws-sdk/client-s3';
import { throwErrno, type ObjectHandle } from '@treeport/fs';
import { backOff, MAX_ATTEMPTS, type Bucket } from './bucket.ts';
import { hasCode, ignoreCodes, OBJECT_CHANGED } from './errors.ts';

/** A streamed file is fetched in ranges of this size, so no connection waits for a slow reader. */
export const RANGE_BYTES = 8 * 1024 * 1024;
/** A body that delivers nothing for this long counts as interrupted. */
const IDLE_MS = 120_000;

/** The fields that are compared to detect that an object was replaced between two requests. */
interface ObjectVersion {
  readonly size: number;
  readonly etag: string | undefined;
}

/**
 * Downloads an object, or `length` bytes of it from `start`. It resumes for as long as attempts
 * make progress. Fails with `ESTALE` if the object changes meanwhile.
 */
export async function download(
  bucket: Bucket,
  Key: string,
  start = 0,
  length = Infinity,
): Promise<ObjectVersion & { bytes: Uint8Array }> {
  const lastByte = length === Infinity ? '' : start + length - 1;
  const chunks: Uint8Array[] = [];
  let version: ObjectVersion | undefined;
  for (let position = start, failures = 0; ;) {
    const Range = position === 0 && lastByte === '' ? undefined : `bytes=${position}-${lastByte}`;
    const command = new GetObjectCommand({ Bucket: bucket.name, Key, Range });
    const response = await bucket
      .request((client) => client.send(command))
      .catch((error: unknown) => {
        // The position was valid in the previous attempt, so the object has shrunk.
        if (position > start && hasCode(error, 'ERANGE')) throwErrno('ESTALE', OBJECT_CHANGED);
        throw error;
      });
    const { received, error } = await bucket.request(() => readBody(response));
    const count = lengthOf(received);
    const total = response.ContentRange?.split('/')[1] ?? response.ContentLength ?? count;
    const fetched = { size: Number(total), etag: response.ETag };
    assertSameVersion((version ??= fetched), fetched);
    if (position > 0 && !response.ContentRange) throwErrno('EIO', 'the server ignored the range');

    const isTruncated = count < (response.ContentLength ?? 0);
    if (!error && !isTruncated) return { ...version, bytes: concat([...chunks, ...received]) };
    // An error after a complete body is a checksum mismatch, so those bytes are discarded. Without
    // an etag, resuming could mix two versions.
    const isResumable = isTruncated && count > 0 && version.etag !== undefined;
    if (isResumable) {
      for (const chunk of received) chunks.push(chunk);
      position += count;
    }
    failures = isResumable ? 1 : failures + 1;
    if (failures === MAX_ATTEMPTS) {
      if (isTruncated) throwErrno('EHOSTUNREACH', 'the download keeps being interrupted');
      throwErrno('EIO', 'the download keeps failing its checksum');
    }
    await backOff(failures);
  }
}

/**
 * Returns a reader that must be read sequentially. It fails with `ESTALE` if the object changes.
 */
export function openObjectReader(
  bucket: Bucket,
  key: string,
): Required<Pick<ObjectHandle, 'read'>> {
  let version: ObjectVersion | undefined;
  /** The unread part of the last range. */
  let buffered: Uint8Array = new Uint8Array(0);

  async function fetchFrom(position: number): Promise<Uint8Array> {
    // Any range of an empty object fails with `ERANGE`.
    const fetched = await download(bucket, key, position, RANGE_BYTES).catch(ignoreCodes('ERANGE'));
    const { bytes = new Uint8Array(0), size = 0, etag } = fetched ?? {};
    assertSameVersion((version ??= { size, etag }), { size, etag });
    return bytes;
  }

  return {
    async read(buffer, position) {
      // The size is unknown until the first fetch.
      if (buffered.length === 0 && position < (version?.size ?? 1))
        buffered = await fetchFrom(position);
      const chunk = buffered.subarray(0, buffer.length);
      buffer.set(chunk);
      buffered = buffered.subarray(chunk.length);
      return chunk.length;
    },
  };
}

function assertSameVersion(first: ObjectVersion, current: ObjectVersion): void {
  if (first.etag !== current.etag || first.size !== current.size)
    throwErrno('ESTALE', OBJECT_CHANGED);
}

/** Returns the chunks that arrived, and the error that ended the body, if any. */
async function readBody({ Body }: GetObjectCommandOutput) {
  const body = Body instanceof Readable ? Body : Readable.fromWeb(Body!.transformToWebStream());
  // In some SDK versions, the checksum stream ignores the errors of its source and hangs.
  (body as { source?: Readable }).source?.on('error', (error) => body.destroy(error));
  const idleTimer = setTimeout(() => body.destroy(new Error('idle')), IDLE_MS);
  const received: Uint8Array[] = [];
  try {
    for await (const chunk of body) {
      received.push(chunk as Uint8Array);
      idleTimer.refresh();
    }
    return { received };
  } catch (error) {
    return { received, error };
  } finally {
    clearTimeout(idleTimer);
  }
}

function lengthOf(chunks: readonly Uint8Array[]): number {
  return chunks.reduce((sum, { length }) => sum + length, 0);
}

/** Unlike `Buffer.concat`, this never returns a view into Node's shared buffer pool. */
function concat(chunks: readonly Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(lengthOf(chunks));
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}
