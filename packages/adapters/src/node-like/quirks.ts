// Workarounds for libraries that emulate `node:fs` and deviate from POSIX: memfs, ZenFS, unionfs
// and lightning-fs. Each one fixes a deviation that was observed in the library that it names.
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

/**
 * Wraps `io` with all the workarounds. Those for `stat` and `rename` skip entries on the real disk.
 * That is decided per entry, since one object, such as unionfs, can serve both kinds.
 */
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

    // lightning-fs would delete a directory with all its contents.
    *unlink(path) {
      if ((yield* io.lstat(path)).type === 'directory') throwErrno('EISDIR');
      yield* io.unlink(path);
    },
  };
}

function isOnDisk({ id }: Stat): boolean {
  return id?.startsWith(`${DISK_STORE}:`) ?? false;
}

/** Drops the ctime of a virtual entry. ZenFS updates it on reads, which would look like edits. */
function* dropUnreliableCtime(statTask: Task<Stat>): Task<Stat> {
  const stat = yield* statTask;
  return isOnDisk(stat) ? stat : statWith(stat, { ctimeMs: undefined });
}

/**
 * Renames with POSIX's checks made here. lightning-fs replaces any entry with any other, and loses
 * an entry that is renamed to itself.
 */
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

  // memfs would move the symlink's target instead, so recreate the symlink.
  const target = yield* io.readlink(from);
  if (replaced) yield* io.unlink(to);
  yield* io.symlink(target, to);
  yield* io.unlink(from);
}

/**
 * Falls back to a read and a write on `ENOENT`. unionfs passes `copyFile` to one layer at a time,
 * which fails if no single layer has both paths.
 */
function* copyAcrossLayers(io: TaskFs, from: string, to: string): Task {
  const outcome = yield* attempt(io.copyFile!(from, to));
  if (!failed(outcome)) return;
  if (outcome.code !== 'ENOENT') throw outcome;
  const { mode } = yield* io.stat(from);
  yield* io.writeFile(to, yield* io.readFile(from), { mode });
  if (io.chmod) yield* io.chmod(to, mode);
}

/**
 * Turns `EISDIR` into `ENOTSUP`. The sync functions of ZenFS cannot set a directory's mode or time,
 * which should count as a missing capability, not as a failure.
 */
function* eisdirAsUnsupported(setAttribute: Task): Task {
  const outcome = yield* attempt(setAttribute);
  if (failed(outcome) && outcome.code === 'EISDIR') throwErrno('ENOTSUP');
  if (failed(outcome)) throw outcome;
}

/** Emulates `O_EXCL`. lightning-fs replaces an existing entry even in an exclusive create. */
function* throwIfExists(io: TaskFs, path: string): Task {
  if (!failed(yield* attempt(io.lstat(path)))) throwErrno('EEXIST');
}
