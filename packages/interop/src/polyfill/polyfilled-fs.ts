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

/** Every operation that a facade needs, whatever its adapter has. What cannot be had is `ENOSYS`. */
export type Storage = Required<Omit<TaskFs, 'open' | 'copyFrom' | 'capabilities'>>;

export function storageOf(fs: FileSystem, cwd?: () => string): Storage {
  const io = toTaskFs(fs);
  const derived = { ...standInsFor(io), ...io };
  const storage = derived.openFile ? (derived as Storage) : withBufferedFiles(derived);
  return cwd ? withCwd(storage, cwd, fs.traits) : storage;
}

/** Does without what the adapter cannot keep, such as a mode. */
export function* ifSupported(task: Task): Task {
  try {
    yield* task;
  } catch (error) {
    if ((error as { code?: unknown }).code !== 'ENOSYS') throw error;
  }
}

function standInsFor(io: TaskFs): Omit<Storage, keyof RequiredIo | 'openFile'> {
  const lacking = (name: string) =>
    function* (): Task<never> {
      return throwErrno('ENOSYS', `the file system has no ${name}`);
    };

  return {
    symlink: lacking('symlink'),
    link: lacking('link'),
    chmod: lacking('chmod'),
    setOwner: lacking('setOwner'),
    setMtime: lacking('setMtime'),

    *flush() {},

    *readlink(path) {
      if ((yield* io.lstat(path)).type !== 'symlink') throwErrno('EINVAL');
      return yield* lacking('readlink')();
    },

    *setTimes(path, { mtimeMs }) {
      const isLink = (yield* io.lstat(path)).type === 'symlink';
      if (isLink || !io.setMtime) return yield* lacking('setTimes')();
      if (mtimeMs !== undefined) yield* io.setMtime(path, mtimeMs);
    },

    *access(path, intent) {
      checkOwnerAccess((yield* io.stat(path)).mode, intent);
    },

    *copyFile(from, to) {
      const { mode } = yield* io.stat(from);
      const bytes = yield* io.readFile(from);
      const target = yield* attempt(io.realpath(to));
      if (target === (yield* io.realpath(from))) return;
      yield* io.writeFile(to, bytes, { mode });
      if (io.chmod) yield* io.chmod(to, mode);
    },
  };
}

type RequiredIo = {
  [Name in keyof TaskFs as undefined extends TaskFs[Name] ? never : Name]: true;
};

/** As `rm -r`, which unlike `removeTree` opens no directory that is shut. */
export function* removeDirectory(io: Storage, path: string): Task {
  // Whatever forbids removing the directory itself is found out before anything in it is lost.
  const outcome = yield* attempt(io.rmdir(path));
  if (!failed(outcome) || outcome.code === 'ENOENT') return;
  if (outcome.code !== 'ENOTEMPTY' && outcome.code !== 'EEXIST') throw outcome;
  for (const { name, type } of yield* io.readdir(path)) {
    const child = joinPath(path, name);
    yield* type === 'directory' ? removeDirectory(io, child) : ignoreEnoent(io.unlink(child));
  }
  yield* ignoreEnoent(io.rmdir(path));
}
