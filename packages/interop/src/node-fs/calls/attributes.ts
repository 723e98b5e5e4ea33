// The `node:fs` functions that read or set an entry's metadata by path: stat, access, chmod, chown
// and utimes, with their variants.
import { attempt, failed, isMissing, throwErrno, type Stat, type Task } from '@treeport/fs';
import type { PolyfilledFs } from '../../polyfill/polyfilled-fs.ts';
import {
  parseInteger,
  parseMode,
  parseOptions,
  parseOwner,
  parsePath,
  parseTimes,
} from '../core/arguments.ts';
import type { FsContext } from '../core/context.ts';
import { asSyscall, isArgumentError, toNodeError } from '../core/errors.ts';
import { constants } from '../core/host.ts';
import { toNodeStats } from '../core/stats.ts';

/** Returns `stat` or `lstat`. Only the sync style supports `throwIfNoEntry`. */
export function statFunction(name: 'stat' | 'lstat', { supportsThrowIfNoEntry = false } = {}) {
  return function* ({ io }: FsContext, file: unknown, options?: unknown) {
    const [path, { bigint, throwIfNoEntry }] = [parsePath(file), parseOptions(options)];
    const stat = yield* attempt(io[name](path));
    if (!failed(stat)) return toNodeStats(stat, path, bigint);
    if (supportsThrowIfNoEntry && throwIfNoEntry === false && isMissing(stat)) return undefined;
    throw toNodeError(stat, name, path);
  };
}

/** As in Node, an invalid path returns false instead of throwing. */
export function* exists({ io }: FsContext, file: unknown): Task<boolean> {
  try {
    return !failed(yield* attempt(io.stat(parsePath(file))));
  } catch (error) {
    if (isArgumentError(error)) return false;
    throw error;
  }
}

export function* access(context: FsContext, file: unknown, mode?: unknown): Task {
  const path = parsePath(file);
  yield* asSyscall(
    'access',
    checkAccess(context, path, parseInteger(mode ?? 0, 'mode', 0, 7)),
    path,
  );
}

function* checkAccess(context: FsContext, path: string, accessMode: number): Task {
  const stat = yield* context.io.stat(path);
  if (accessMode & constants.R_OK) yield* context.io.access(path, 'read');
  if (accessMode & constants.W_OK) yield* context.io.access(path, 'write');
  if (accessMode & constants.X_OK && !mayExecute(context, stat)) throwErrno('EACCES');
}

/** Checks X_OK from the mode bits, since the port's `access` covers only reading and writing. */
function mayExecute({ traits = {} }: FsContext, { type, mode, uid, gid }: Stat): boolean {
  // Without `enforcesModes`, root's rules apply: it may search any directory, and execute any file
  // that has an execute bit.
  if (!traits.enforcesModes) return type === 'directory' || (mode & 0o111) !== 0;
  if (traits.ownsAll || traits.uid === undefined || uid === traits.uid) return (mode & 0o100) !== 0;
  const isInGroup = gid === traits.gid || traits.groups?.includes(gid!);
  return (mode & (isInGroup ? 0o010 : 0o001)) !== 0;
}

export function* chmod({ io }: FsContext, file: unknown, mode: unknown): Task {
  const path = parsePath(file);
  yield* asSyscall('chmod', io.chmod(path, parseMode(mode)), path);
}

/** Does nothing to a symlink, which has no mode of its own on Linux. */
export function* lchmod(context: FsContext, file: unknown, mode: unknown): Task {
  const [path, bits] = [parsePath(file), parseMode(mode)];
  const { type } = yield* asSyscall('lchmod', context.io.lstat(path), path);
  if (type !== 'symlink') yield* chmod(context, file, bits);
}

export function* chown({ io }: FsContext, file: unknown, uid: unknown, gid: unknown): Task {
  const [path, owner] = [parsePath(file), parseOwner(uid, gid)];
  yield* asSyscall(
    'chown',
    followingSymlink(io, path, (real) => io.setOwner(real, owner)),
    path,
  );
}

export function* lchown({ io }: FsContext, file: unknown, uid: unknown, gid: unknown): Task {
  const path = parsePath(file);
  yield* asSyscall('lchown', io.setOwner(path, parseOwner(uid, gid)), path);
}

export function* utimes({ io }: FsContext, file: unknown, atime: unknown, mtime: unknown): Task {
  const [path, times] = [parsePath(file), parseTimes(atime, mtime)];
  yield* asSyscall(
    'utime',
    followingSymlink(io, path, (real) => io.setTimes(real, times)),
    path,
  );
}

export function* lutimes({ io }: FsContext, file: unknown, atime: unknown, mtime: unknown): Task {
  const path = parsePath(file);
  yield* asSyscall('lutime', io.setTimes(path, parseTimes(atime, mtime)), path);
}

/**
 * Runs `act` on a symlink's target, since the port's `setOwner` and `setTimes` do not follow it.
 */
function* followingSymlink(io: PolyfilledFs, path: string, act: (path: string) => Task): Task {
  const isSymlink = (yield* io.lstat(path)).type === 'symlink';
  yield* act(isSymlink ? yield* io.realpath(path) : path);
}
