// Compares files by content: by etag on an object store where possible, and otherwise byte by byte.
import {
  attempt,
  callAndAwait,
  CHUNK_BYTES,
  failed,
  matchesEtag,
  putBodyOf,
  withHandle,
  type PutBody,
  type SourceFile,
  type Task,
  type TaskHandle,
} from '@treeport/fs';

/** Whether two files of equal size have the same bytes, or two symlinks the same target. */
export function* hasSameContent(a: SourceFile, b: SourceFile): Task<boolean> {
  const [ioA, ioB] = [a.endpoint.io, b.endpoint.io];
  if (a.stat.type === 'symlink') {
    return !!ioB.readlink && (yield* ioA.readlink!(a.path)) === (yield* ioB.readlink(b.path));
  }
  const [withEtag, other] = b.stat.etag ? [b, a] : [a, b];
  if (!withEtag.stat.etag) return yield* compareFiles(a, b);
  const { endpoint, path, stat } = other;
  const checkEtag = withEtag.endpoint.fs.traits?.checkEtag;
  // Equal etags prove equal bytes only on one kind of store, and if its `checkEtag` accepts them.
  const isSameEtag =
    stat.etag === withEtag.stat.etag && endpoint.fs.traits?.checkEtag === checkEtag;
  if (isSameEtag && checkEtag?.(withEtag.stat)) return true;
  const body = putBodyOf([endpoint], { endpointIndex: 0, path, stat });
  return yield* compareWithObject(withEtag, body, compareFiles(a, b));
}

/** Whether a file consists of `bytes`. The caller has checked that the sizes are equal. */
export function* hasBytes(file: SourceFile, bytes: Uint8Array): Task<boolean> {
  function* compare(): Task<boolean> {
    return isEqual(bytes, yield* file.endpoint.io.readFile(file.path));
  }
  if (!file.stat.etag) return yield* compare();
  return yield* compareWithObject(file, { feed: (take) => take(bytes) }, compare());
}

/**
 * Compares `body` with an object by its etag, and runs `compareByDownload` only if the etag cannot
 * decide. An unreadable object (`EACCES`) counts as different, so that it can still be replaced.
 */
function* compareWithObject(
  { endpoint, stat }: SourceFile,
  body: Pick<PutBody, 'feed'>,
  compareByDownload: Task<boolean>,
): Task<boolean> {
  if (yield* matchesEtag(endpoint, stat, body)) return true;
  const { isEtagMismatchFinal } = endpoint.fs.traits ?? {};
  // If this check fails, the download decides, or reports the error with the file's path.
  const isFinal =
    isEtagMismatchFinal && (yield* attempt(callAndAwait(() => isEtagMismatchFinal(stat))));
  if (isFinal === true) return false;
  const outcome = yield* attempt(compareByDownload);
  if (failed(outcome) && outcome.code !== 'EACCES') throw outcome;
  return outcome === true;
}

function* compareFiles(a: SourceFile, b: SourceFile): Task<boolean> {
  const [ioA, ioB] = [a.endpoint.io, b.endpoint.io];
  if (a.stat.size <= CHUNK_BYTES || !ioA.open || !ioB.open) {
    return isEqual(yield* ioA.readFile(a.path), yield* ioB.readFile(b.path));
  }
  return yield* withHandle(yield* ioA.open(a.path, 'r'), function* (fileA) {
    return yield* withHandle(yield* ioB.open!(b.path, 'r'), (fileB) => compareChunks(fileA, fileB));
  });
}

function* compareChunks(a: TaskHandle, b: TaskHandle): Task<boolean> {
  const [bufferA, bufferB] = [new Uint8Array(CHUNK_BYTES), new Uint8Array(CHUNK_BYTES)];
  for (;;) {
    const chunk = yield* readFully(a, bufferA);
    if (!isEqual(chunk, yield* readFully(b, bufferB))) return false;
    if (chunk.length === 0) return true;
  }
}

/** Reads until the buffer is full or the file ends. Short reads would misalign the chunks. */
function* readFully(file: TaskHandle, buffer: Uint8Array): Task<Uint8Array> {
  let length = 0;
  for (let count = 1; count > 0 && length < buffer.length; length += count) {
    count = yield* file.read(buffer.subarray(length));
  }
  return buffer.subarray(0, length);
}

function isEqual(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}
