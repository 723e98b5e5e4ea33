// Polyfills the optional operations of an adapter, so that the `node:fs` and just-bash facades
// never have to test whether one exists.
//
// The adapter's own operation always wins. A missing one is built from other operations where that
// is possible (`access`, `copyFile`, `setTimes`, and `openFile` in buffered-files.ts). Otherwise it
// throws `ENOSYS`, except `flush`, which does nothing.
import {
  attempt,
  checkOwnerAccess,
  failed,
  ignoreEnoent,
  joinPath,
  throwErrno,
  toTaskFs,
  type FileSystem,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { withBufferedFiles } from './buffered-files.ts';
import { withCwd } from './paths.ts';

/** A `TaskFs` in which every operation that the facades use is present. */
export type PolyfilledFs = Required<Omit<TaskFs, 'open' | 'copyFrom' | 'capabilities'>>;

/** Adds the missing operations to `fs`. With `cwd`, relative paths start from `cwd()`. */
export function polyfillFs(fs: FileSystem, cwd?: () => string): PolyfilledFs {
  const io = toTaskFs(fs);
  const filledIn = { ...polyfillsFor(io), ...io };
  const polyfilled = filledIn.openFile ? (filledIn as PolyfilledFs) : withBufferedFiles(filledIn);
  return cwd ? withCwd(polyfilled, cwd, fs.traits) : polyfilled;
}

/** Runs a best-effort task, such as a `chmod` on an adapter that may have no modes. */
export function* ignoreEnosys(task: Task): Task {
  try {
    yield* task;
  } catch (error) {
    if ((error as { code?: unknown }).code !== 'ENOSYS') throw error;
  }
}

function polyfillsFor(io: TaskFs): Omit<PolyfilledFs, keyof RequiredOperations | 'openFile'> {
  const unsupported = (name: string) =>
    function* (): Task<never> {
      return throwErrno('ENOSYS', `the file system has no ${name}`);
    };

  return {
    symlink: unsupported('symlink'),
    link: unsupported('link'),
    chmod: unsupported('chmod'),
    setOwner: unsupported('setOwner'),
    setMtime: unsupported('setMtime'),

    *flush() {},

    *readlink(path) {
      if ((yield* io.lstat(path)).type !== 'symlink') throwErrno('EINVAL');
      return yield* unsupported('readlink')();
    },

    *setTimes(path, { mtimeMs }) {
      // `setMtime` follows symlinks, so it cannot set a symlink's own time. atime is dropped.
      const isSymlink = (yield* io.lstat(path)).type === 'symlink';
      if (isSymlink || !io.setMtime) return yield* unsupported('setTimes')();
      if (mtimeMs !== undefined) yield* io.setMtime(path, mtimeMs);
    },

    *access(path, permission) {
      checkOwnerAccess((yield* io.stat(path)).mode, permission);
    },

    *copyFile(from, to) {
      const { mode } = yield* io.stat(from);
      const bytes = yield* io.readFile(from);
      // Copying a file onto itself does nothing.
      const target = yield* attempt(io.realpath(to));
      if (target === (yield* io.realpath(from))) return;
      yield* io.writeFile(to, bytes, { mode });
      if (io.chmod) yield* io.chmod(to, mode);
    },
  };
}

/** Has a key for each operation that every adapter must implement. */
type RequiredOperations = {
  [Name in keyof TaskFs as undefined extends TaskFs[Name] ? never : Name]: true;
};

/**
 * Removes a directory recursively, like `rm -r`. Unlike the public `removeTree`, it never changes a
 * directory's mode to get inside, so it fails with `EACCES` where `rm` would.
 */
export function* removeDirectory(io: PolyfilledFs, path: string): Task {
  // Try rmdir first: if the directory itself cannot be removed, fail before deleting its contents.
  const outcome = yield* attempt(io.rmdir(path));
  if (!failed(outcome) || outcome.code === 'ENOENT') return;
  if (outcome.code !== 'ENOTEMPTY' && outcome.code !== 'EEXIST') throw outcome;
  for (const { name, type } of yield* io.readdir(path)) {
    const child = joinPath(path, name);
    yield* type === 'directory' ? removeDirectory(io, child) : ignoreEnoent(io.unlink(child));
  }
  yield* ignoreEnoent(io.rmdir(path));
}
