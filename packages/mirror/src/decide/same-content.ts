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

/** Whether two files of one size hold the same bytes, or two links the same target. */
export function* hasSameContent(a: SourceFile, b: SourceFile): Task<boolean> {
  const [ioA, ioB] = [a.endpoint.io, b.endpoint.io];
  if (a.stat.type === 'symlink') {
    return !!ioB.readlink && (yield* ioA.readlink!(a.path)) === (yield* ioB.readlink(b.path));
  }
  const [tagged, other] = b.stat.etag ? [b, a] : [a, b];
  if (!tagged.stat.etag) return yield* compareFiles(a, b);
  const { endpoint: side, path, stat } = other;
  const checkEtag = tagged.endpoint.fs.traits?.checkEtag;
  const isSameEtag = stat.etag === tagged.stat.etag && side.fs.traits?.checkEtag === checkEtag;
  if (isSameEtag && checkEtag?.(tagged.stat)) return true;
  const body = putBodyOf([side], { endpointIndex: 0, path, stat });
  return yield* compareWithObject(tagged, body, compareFiles(a, b));
}

/** Whether a file of this size holds these bytes. */
export function* holdsBytes(file: SourceFile, bytes: Uint8Array): Task<boolean> {
  function* compare(): Task<boolean> {
    return isEqual(bytes, yield* file.endpoint.io.readFile(file.path));
  }
  if (!file.stat.etag) return yield* compare();
  return yield* compareWithObject(file, { feed: (take) => take(bytes) }, compare());
}

/**
 * Compares a body with a file that has an etag, and runs `download` only if the etag cannot decide.
 * An object that may not be read counts as different, so that it can still be replaced.
 */
function* compareWithObject(
  { endpoint: side, stat }: SourceFile,
  body: Pick<PutBody, 'feed'>,
  download: Task<boolean>,
): Task<boolean> {
  if (yield* matchesEtag(side, stat, body)) return true;
  const { isEtagMismatchFinal } = side.fs.traits ?? {};
  // If asking fails, the download decides, or reports the failure with the file's path.
  const isFinal =
    isEtagMismatchFinal && (yield* attempt(callAndAwait(() => isEtagMismatchFinal(stat))));
  if (isFinal === true) return false;
  const outcome = yield* attempt(download);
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
    const chunk = yield* fill(a, bufferA);
    if (!isEqual(chunk, yield* fill(b, bufferB))) return false;
    if (chunk.length === 0) return true;
  }
}

/** A read may give fewer bytes than there are, and not equally few on both sides. */
function* fill(file: TaskHandle, buffer: Uint8Array): Task<Uint8Array> {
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
