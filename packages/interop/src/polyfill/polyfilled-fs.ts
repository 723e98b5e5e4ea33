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
export type PolyfilledFs = Required<Omit<TaskFs, 'open' | 'copyFrom' | 'capabilities'>>;

export function polyfillFs(fs: FileSystem, cwd?: () => string): PolyfilledFs {
  const io = toTaskFs(fs);
  const filledIn = { ...polyfillsFor(io), ...io };
  const polyfilled = filledIn.openFile ? (filledIn as PolyfilledFs) : withBufferedFiles(filledIn);
  return cwd ? withCwd(polyfilled, cwd, fs.traits) : polyfilled;
}

/** Does without what the adapter cannot keep, such as a mode. */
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
      const target = yield* attempt(io.realpath(to));
      if (target === (yield* io.realpath(from))) return;
      yield* io.writeFile(to, bytes, { mode });
      if (io.chmod) yield* io.chmod(to, mode);
    },
  };
}

type RequiredOperations = {
  [Name in keyof TaskFs as undefined extends TaskFs[Name] ? never : Name]: true;
};

/** As `rm -r`, which unlike `removeTree` opens no directory that is shut. */
export function* removeDirectory(io: PolyfilledFs, path: string): Task {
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
