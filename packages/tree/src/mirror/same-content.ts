import { CHUNK_BYTES, withHandle, type HandleIo, type SourceFile, type Task } from '@treeport/fs';

/** Whether two files of one size hold the same bytes, or two links the same target. */
export function* hasSameContent(a: SourceFile, b: SourceFile): Task<boolean> {
  const [ioA, ioB] = [a.side.io, b.side.io];
  if (a.stat.type === 'symlink') {
    return !!ioB.readlink && (yield* ioA.readlink!(a.path)) === (yield* ioB.readlink(b.path));
  }
  if (a.stat.size <= CHUNK_BYTES || !ioA.open || !ioB.open) {
    return isEqual(yield* ioA.readFile(a.path), yield* ioB.readFile(b.path));
  }
  return yield* withHandle(yield* ioA.open(a.path, 'r'), function* (fileA) {
    return yield* withHandle(yield* ioB.open!(b.path, 'r'), (fileB) => compareChunks(fileA, fileB));
  });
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

function isEqual(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}
