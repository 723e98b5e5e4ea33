import { endsInName, mayBeNonPosix, POSIX_PATHS, syntaxOf } from '../path/path-syntax.ts';
import { joinPath, trimSlashes } from '../path/paths.ts';
import { FileSystemError } from '../port/errors.ts';
import type { FileSystem, SyncFileSystem } from '../port/port.ts';
import type { TaskFs } from '../task/task-fs.ts';
import { ignoreEnoent, type Task } from '../task/task.ts';
import { makeOwnerWritable } from '../write/directory.ts';
import { onAsync, onSync } from './run-helper.ts';

/**
 * Removes what is at the path and all below it, read-only directories too. A link is removed, never
 * followed, and a missing path is no error. It refuses a root, a drive, `.` and `..`.
 */
export function removeTree(fs: FileSystem, path: string): Promise<void> {
  return onAsync('removeTree', fs, (io) => removeAll(io, path, fs));
}

/** The sync twin of `removeTree`. */
export function removeTreeSync(fs: SyncFileSystem, path: string): void {
  onSync('removeTreeSync', fs, (io) => removeAll(io, path, fs));
}

export function* removeAll(io: TaskFs, given: string, fs?: FileSystem): Task {
  const syntax = mayBeNonPosix(given) ? yield* syntaxOf({ fs, io }) : POSIX_PATHS;
  if (!endsInName(syntax, given)) {
    const reason = 'give the directory by its name';
    throw new FileSystemError('EINVAL', 'removeTree', given, { reason });
  }
  // With a trailing slash, a link would stand for the directory that it points to.
  const root = trimSlashes(syntax.normalize(given));
  const stat = yield* ignoreEnoent(io.lstat(root));
  if (!stat) return;
  if (stat.type !== 'directory') return yield* io.unlink(root);

  // The loop also meets the directories that it appends, so parents come before their children.
  const directories = [root];
  for (const directory of directories) {
    yield* makeOwnerWritable(io, directory, (yield* io.lstat(directory)).mode);
    for (const { name, type } of yield* io.readdir(directory)) {
      if (type === 'directory') directories.push(joinPath(directory, name));
      else yield* ignoreEnoent(io.unlink(joinPath(directory, name)));
    }
  }
  for (const directory of directories.reverse()) yield* io.rmdir(directory);
}
