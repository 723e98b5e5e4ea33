// The functions that look at a file by its path, or set its mode, owner or times.
import { attempt, failed, isMissing, throwErrno, type Stat, type Task } from '@treeport/fs';
import type { Storage } from '../../polyfill/polyfilled-fs.ts';
import { integerOf, modeOf, optionsOf, ownerOf, pathOf, timesOf } from '../core/arguments.ts';
import type { System } from '../core/context.ts';
import { isMistake, retell, syscall } from '../core/errors.ts';
import { constants } from '../core/host.ts';
import { statsOf } from '../core/stats.ts';

/** `stat` and `lstat`. Only their sync forms take `throwIfNoEntry`. */
export function describing(name: 'stat' | 'lstat', mayFindNothing = false) {
  return function* ({ io }: System, file: unknown, given?: unknown) {
    const [path, { bigint, throwIfNoEntry }] = [pathOf(file), optionsOf(given)];
    const found = yield* attempt(io[name](path));
    if (!failed(found)) return statsOf(found, path, bigint);
    if (mayFindNothing && throwIfNoEntry === false && isMissing(found)) return undefined;
    throw retell(found, name, path);
  };
}

export function* exists({ io }: System, file: unknown): Task<boolean> {
  try {
    return !failed(yield* attempt(io.stat(pathOf(file))));
  } catch (error) {
    if (isMistake(error)) return false;
    throw error;
  }
}

export function* access(system: System, file: unknown, mode?: unknown): Task {
  const path = pathOf(file);
  yield* syscall('access', demand(system, path, integerOf(mode ?? 0, 'mode', 0, 7)), path);
}

function* demand(system: System, path: string, rights: number): Task {
  const stat = yield* system.io.stat(path);
  if (rights & constants.R_OK) yield* system.io.access(path, 'read');
  if (rights & constants.W_OK) yield* system.io.access(path, 'write');
  if (rights & constants.X_OK && !mayRun(system, stat)) throwErrno('EACCES');
}

function mayRun({ traits = {} }: System, { type, mode, uid, gid }: Stat): boolean {
  if (!traits.enforcesModes) return type === 'directory' || (mode & 0o111) !== 0;
  if (traits.ownsAll || traits.uid === undefined || uid === traits.uid) return (mode & 0o100) !== 0;
  const isInGroup = gid === traits.gid || traits.groups?.includes(gid!);
  return (mode & (isInGroup ? 0o010 : 0o001)) !== 0;
}

export function* chmod({ io }: System, file: unknown, mode: unknown): Task {
  const path = pathOf(file);
  yield* syscall('chmod', io.chmod(path, modeOf(mode)), path);
}

/** A link has no mode of its own, as on Linux. */
export function* lchmod(system: System, file: unknown, mode: unknown): Task {
  const [path, bits] = [pathOf(file), modeOf(mode)];
  const { type } = yield* syscall('lchmod', system.io.lstat(path), path);
  if (type !== 'symlink') yield* chmod(system, file, bits);
}

export function* chown({ io }: System, file: unknown, uid: unknown, gid: unknown): Task {
  const [path, owner] = [pathOf(file), ownerOf(uid, gid)];
  yield* syscall(
    'chown',
    following(io, path, (real) => io.setOwner(real, owner)),
    path,
  );
}

export function* lchown({ io }: System, file: unknown, uid: unknown, gid: unknown): Task {
  const path = pathOf(file);
  yield* syscall('lchown', io.setOwner(path, ownerOf(uid, gid)), path);
}

export function* utimes({ io }: System, file: unknown, atime: unknown, mtime: unknown): Task {
  const [path, times] = [pathOf(file), timesOf(atime, mtime)];
  yield* syscall(
    'utime',
    following(io, path, (real) => io.setTimes(real, times)),
    path,
  );
}

export function* lutimes({ io }: System, file: unknown, atime: unknown, mtime: unknown): Task {
  const path = pathOf(file);
  yield* syscall('lutime', io.setTimes(path, timesOf(atime, mtime)), path);
}

/** For the operations of the port that would act on a link itself. */
function* following(io: Storage, path: string, act: (path: string) => Task): Task {
  const isLink = (yield* io.lstat(path)).type === 'symlink';
  yield* act(isLink ? yield* io.realpath(path) : path);
}
