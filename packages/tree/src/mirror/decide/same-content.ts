import { bodyOf, CHUNK_BYTES, withHandle } from '@treeport/fs';
import type { HandleIo, SourceFile, Task } from '@treeport/fs';

/** Whether two files of one size hold the same bytes, or two links the same target. */
export function* hasSameContent(a: SourceFile, b: SourceFile): Task<boolean> {
  const [ioA, ioB] = [a.side.io, b.side.io];
  if (a.stat.type === 'symlink') {
    return !!ioB.readlink && (yield* ioA.readlink!(a.path)) === (yield* ioB.readlink(b.path));
  }
  if ((a.stat.etag ?? b.stat.etag) && (yield* isProvenByEtag(a, b))) return true;
  if (a.stat.size <= CHUNK_BYTES || !ioA.open || !ioB.open) {
    return isEqual(yield* ioA.readFile(a.path), yield* ioB.readFile(b.path));
  }
  return yield* withHandle(yield* ioA.open(a.path, 'r'), function* (fileA) {
    return yield* withHandle(yield* ioB.open!(b.path, 'r'), (fileB) => compareChunks(fileA, fileB));
  });
}

/** Spares reading a file whose etag is a checksum. */
function* isProvenByEtag(a: SourceFile, b: SourceFile): Task<boolean> {
  const [tagged, other] = b.stat.etag ? [b, a] : [a, b];
  const { checkEtag } = tagged.side.fs.traits ?? {};
  const check = checkEtag?.(tagged.stat);
  if (!check) return false;
  const { side, path, stat } = other;
  if (stat.etag === tagged.stat.etag && side.fs.traits?.checkEtag === checkEtag) return true;
  yield* bodyOf([side], { side: 0, path, stat }).feed(function* (piece) {
    check.add(piece);
  });
  return check.matches();
}

function* compareChunks(a: HandleIo, b: HandleIo): Task<boolean> {
  const [bufferA, bufferB] = [new Uint8Array(CHUNK_BYTES), new Uint8Array(CHUNK_BYTES)];
  for (;;) {
    const chunk = yield* fill(a, bufferA);
    if (!isEqual(chunk, yield* fill(b, bufferB))) return false;
    if (chunk.length === 0) return true;
  }
}

/** A read may give fewer bytes than there are, and not equally few on both sides. */
function* fill(file: HandleIo, buffer: Uint8Array): Task<Uint8Array> {
  let length = 0;
  for (let count = 1; count > 0 && length < buffer.length; length += count) {
    count = yield* file.read(buffer.subarray(length));
  }
  return buffer.subarray(0, length);
}

export function isEqual(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}
