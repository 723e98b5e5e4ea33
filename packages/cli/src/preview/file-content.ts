// Questions about a file's bytes, for the backup check. None holds a whole file in memory.
import {
  attempt,
  digestOfContent,
  failed,
  readContent,
  runAsync,
  toTaskFs,
  type FileSystem,
  type Task,
} from '@treeport/fs';

const SAMPLE_BYTES = 32 * 1024;
/** No compressor is assumed to beat deflate on the sample by more than this factor. */
const MAX_GAIN_OVER_DEFLATE = 16;

interface ByteRange {
  readonly offset: number;
  readonly size: number;
}

/** The size of a regular file, and 0 for anything else. */
export async function fileSizeAt(fs: FileSystem, path: string): Promise<number> {
  const stat = await runAsync(attempt(toTaskFs(fs).lstat(path)));
  return failed(stat) || stat.type !== 'file' ? 0 : stat.size;
}

/** The digest of a file or of a range of it. Undefined if it cannot be read. */
export function digestAt(fs: FileSystem, path: string, range?: ByteRange) {
  return withContent(fs, path, range, digestOfContent);
}

/** Whether a file's first `size` bytes have this digest, as after an append. */
export async function hasPrefixDigest(fs: FileSystem, path: string, size: number, digest?: string) {
  if (digest === undefined || (await fileSizeAt(fs, path)) < size) return false;
  return digest === (await digestAt(fs, path, { offset: 0, size }));
}

/** Whether a file of `size` bytes might be compressed to `room` bytes, going by its start. */
export async function mayCompressTo(
  availableBytes: number,
  fs: FileSystem,
  path: string,
  size: number,
) {
  if (availableBytes === 0) return false;
  const range = { offset: 0, size: Math.min(size, SAMPLE_BYTES) };
  if (availableBytes * MAX_GAIN_OVER_DEFLATE >= range.size) return true;
  const sample = await withContent(fs, path, range, readContent);
  if (sample === undefined) return true;
  const stream = new Blob([sample.slice()]).stream().pipeThrough(new CompressionStream('deflate'));
  return (
    availableBytes * MAX_GAIN_OVER_DEFLATE >= (await new Response(stream).arrayBuffer()).byteLength
  );
}

async function withContent<T>(
  fs: FileSystem,
  path: string,
  part: ByteRange | undefined,
  read: (...args: Parameters<typeof digestOfContent>) => Task<T>,
): Promise<T | undefined> {
  const io = toTaskFs(fs);
  function* readTask(): Task<T> {
    return yield* read([{ fs, io }], { endpointIndex: 0, path, stat: yield* io.lstat(path), part });
  }
  const outcome = await runAsync(attempt(readTask()));
  return failed(outcome) ? undefined : outcome;
}
