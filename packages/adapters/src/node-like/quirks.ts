// What objects that only imitate `node:fs` get wrong, put right. Each case has been seen in one.
import {
  attempt,
  failed,
  ignoreEnoent,
  isWithin,
  parentPath,
  realPathOfName,
  statWith,
  throwErrno,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { DISK_STORE } from './conversions.ts';

/** One object may serve both the disk and an imitation, so each entry is judged by itself. */
export function withQuirkWorkarounds(io: TaskFs): TaskFs {
  const { copyFile, chmod, setMtime, symlink } = io;
  return {
    ...io,
    stat: (path) => dropUnreliableCtime(io.stat(path)),
    lstat: (path) => dropUnreliableCtime(io.lstat(path)),
    rename: (from, to) => rename(io, from, to),
    copyFile: copyFile && ((from, to) => copyAcrossLayers(io, from, to)),
    chmod: chmod && ((path, mode) => eisdirAsUnsupported(chmod(path, mode))),
    setMtime: setMtime && ((path, mtimeMs) => eisdirAsUnsupported(setMtime(path, mtimeMs))),

    symlink:
      symlink &&
      function* (target, path) {
        yield* throwIfExists(io, path);
        yield* symlink(target, path);
      },

    *writeFile(path, data, options) {
      if (options?.exclusive) yield* throwIfExists(io, path);
      yield* io.writeFile(path, data, options);
    },

    // lightning-fs would drop a directory with all that it holds.
    *unlink(path) {
      if ((yield* io.lstat(path)).type === 'directory') throwErrno('EISDIR');
      yield* io.unlink(path);
    },
  };
}

function isOnDisk({ id }: Stat): boolean {
  return id?.startsWith(`${DISK_STORE}:`) ?? false;
}

/** A mere read moves the ctime of ZenFS, which would pass for a change. */
function* dropUnreliableCtime(statTask: Task<Stat>): Task<Stat> {
  const stat = yield* statTask;
  return isOnDisk(stat) ? stat : statWith(stat, { ctimeMs: undefined });
}

/** lightning-fs puts anything in the place of anything, and loses what is renamed to itself. */
function* rename(io: TaskFs, from: string, to: string): Task {
  const moved = yield* io.lstat(from);
  if (isOnDisk(moved)) return yield* io.rename(from, to);
  const replaced = yield* ignoreEnoent(io.lstat(to));
  if (replaced && (from === to || (moved.id !== undefined && replaced.id === moved.id))) return;
  if ((yield* io.stat(parentPath(to))).type !== 'directory') throwErrno('ENOTDIR');
  if (moved.type === 'directory') {
    if (isWithin(yield* io.realpath(from), yield* realPathOfName(io, to))) throwErrno('EINVAL');
    if (replaced && replaced.type !== 'directory') throwErrno('ENOTDIR');
    if (replaced && (yield* io.readdir(to)).length > 0) throwErrno('ENOTEMPTY');
  } else if (replaced?.type === 'directory') {
    throwErrno('EISDIR');
  }
  if (moved.type !== 'symlink' || !io.readlink || !io.symlink) return yield* io.rename(from, to);

  // Asked to rename a link, memfs moves what it points to. So a link is made anew.
  const target = yield* io.readlink(from);
  if (replaced) yield* io.unlink(to);
  yield* io.symlink(target, to);
  yield* io.unlink(from);
}

/** unionfs hands a call to one layer at a time, and no one layer may have both paths. */
function* copyAcrossLayers(io: TaskFs, from: string, to: string): Task {
  const outcome = yield* attempt(io.copyFile!(from, to));
  if (!failed(outcome)) return;
  if (outcome.code !== 'ENOENT') throw outcome;
  const { mode } = yield* io.stat(from);
  yield* io.writeFile(to, yield* io.readFile(from), { mode });
  if (io.chmod) yield* io.chmod(to, mode);
}

/** The sync functions of ZenFS can change nothing about a directory. That is a limit, not a failure. */
function* eisdirAsUnsupported(setAttribute: Task): Task {
  const outcome = yield* attempt(setAttribute);
  if (failed(outcome) && outcome.code === 'EISDIR') throwErrno('ENOTSUP');
  if (failed(outcome)) throw outcome;
}

/** lightning-fs replaces whatever has the name, also when it is told not to. */
function* throwIfExists(io: TaskFs, path: string): Task {
  if (!failed(yield* attempt(io.lstat(path)))) throwErrno('EEXIST');
}
