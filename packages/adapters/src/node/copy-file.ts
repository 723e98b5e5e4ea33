// The disk's `copyFile` on POSIX: tries a reflink for large files, and keeps sparse files sparse.
import {
  attempt,
  CHUNK_BYTES,
  failed,
  pipe,
  sourceOfHandle,
  withHandle,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { toTaskFunction } from '../node-like/node-calls.ts';
import { rawPath } from './raw-path.ts';
import { openSparseWriter } from './sparse-write.ts';
import fs from 'node:fs';

/**
 * A file counts as sparse if its size exceeds its allocated blocks by this much. The margin is for
 * small files that are stored inline in their inode, and so have no blocks.
 */
export const MIN_HOLE_BYTES = 64 * 1024;
const { COPYFILE_EXCL, COPYFILE_FICLONE_FORCE } = fs.constants;

const stat = toTaskFunction<fs.Stats>(fs, 'stat');
const copyFile = toTaskFunction(fs, 'copyFile');

/** Whether this is a small regular file without holes, for which Node's `copyFile` is best. */
export function isSmallDenseFile(stats: fs.Stats): boolean {
  return stats.isFile() && stats.size <= CHUNK_BYTES && !isSparse(stats);
}

function isSparse({ size, blocks }: fs.Stats): boolean {
  return size - blocks * 512 >= MIN_HOLE_BYTES;
}

/**
 * Copies a file by the first method that works: reflink, sparse copy, `base.copyFile`. The first
 * two are skipped for a small file without holes. They only create new files, so overwriting and
 * error reporting are left to `base`.
 */
export function* cloneOrCopyFile(base: TaskFs, from: string, to: string): Task {
  const stats = yield* attempt(stat(rawPath(from)));
  if (!failed(stats) && stats.isFile() && !isSmallDenseFile(stats)) {
    const clone = copyFile(rawPath(from), rawPath(to), COPYFILE_EXCL | COPYFILE_FICLONE_FORCE);
    if (!failed(yield* attempt(clone))) return;
    if (isSparse(stats) && (yield* trySparseCopy(base, from, to, stats.mode))) return;
  }
  yield* base.copyFile!(from, to);
}

/**
 * Copies a file and recreates its holes. Returns false, having changed nothing, if `to` cannot be
 * created. After a later failure it removes the partial copy, as Node's `copyFile` does.
 */
function* trySparseCopy(io: TaskFs, from: string, to: string, mode: number): Task<boolean> {
  if (failed(yield* attempt(io.writeFile(to, '', { mode: 0o600, exclusive: true })))) return false;
  try {
    yield* withHandle(yield* io.open!(from, 'r'), function* (source) {
      yield* withHandle(yield* openSparseWriter(to, 'w'), (copy) =>
        pipe(sourceOfHandle(source), copy),
      );
    });
    yield* io.chmod!(to, mode);
  } catch (error) {
    yield* attempt(io.unlink(to));
    throw error;
  }
  return true;
}
