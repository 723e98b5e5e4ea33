// File size, digest and compressibility checks for the backup check. None of them throws a file
// system error, or reads a whole file into memory.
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
/** Assumes that no compressor's output is smaller than deflate's by more than this factor. */
const MAX_GAIN_OVER_DEFLATE = 16;

interface ByteRange {
  readonly offset: number;
  readonly size: number;
}

/** Returns the size of a regular file, or 0 if the path is missing or is anything else. */
export async function fileSizeAt(fs: FileSystem, path: string): Promise<number> {
  const stat = await runAsync(attempt(toTaskFs(fs).lstat(path)));
  return failed(stat) || stat.type !== 'file' ? 0 : stat.size;
}

/** Returns the digest of a file or of a range of it, or undefined if it cannot be read. */
export function digestAt(fs: FileSystem, path: string, range?: ByteRange) {
  return withContent(fs, path, range, digestOfContent);
}

/** Whether a file's first `size` bytes have this digest, as they do after an append. */
export async function hasPrefixDigest(fs: FileSystem, path: string, size: number, digest?: string) {
  if (digest === undefined || (await fileSizeAt(fs, path)) < size) return false;
  return digest === (await digestAt(fs, path, { offset: 0, size }));
}

/**
 * Whether the file at `path`, of `size` bytes, could be compressed into `availableBytes`. It
 * deflates a sample from the start of the file as a lower bound, and returns true if in doubt.
 */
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

/** Runs `read` on a file, or on the range `part` of it. Returns undefined if that fails. */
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
