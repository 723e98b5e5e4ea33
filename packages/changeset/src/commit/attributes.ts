import {
  attempt,
  failed,
  FileSystemError,
  isSameOwner,
  SET_ID_BITS,
  type Owner,
  type Stat,
  type Task,
  type TaskFs,
  type Times,
} from '@treeport/fs';

/** Takes `setMtime` where that will do, since every adapter with times has it. */
export function* setTimes(io: TaskFs, path: string, type: Stat['type'], times: Times): Task {
  const { atimeMs, mtimeMs } = times;
  if (atimeMs === undefined && mtimeMs === undefined) return;
  if (atimeMs === undefined && type !== 'symlink' && io.setMtime)
    yield* io.setMtime(path, mtimeMs!);
  else if (io.setTimes) yield* io.setTimes(path, { atimeMs, mtimeMs });
}

/** Gives an entry the owner that the preview showed, unless it has that one. */
export function* demandOwner(io: TaskFs, path: string, { uid, gid }: Owner): Task {
  const owner = { uid, gid };
  if (isSameOwner(yield* io.lstat(path), owner)) return;
  const outcome = io.setOwner && (yield* attempt(io.setOwner(path, owner)));
  if (failed(outcome) && outcome.code !== 'EPERM') throw outcome;
  if (isSameOwner(yield* io.lstat(path), owner)) return;
  const whose = [uid !== undefined && `user ${uid}`, gid !== undefined && `group ${gid}`];
  const reason = `it should belong to ${whose.filter(Boolean).join(' and ')}, which the caller cannot bring about`;
  throw new FileSystemError('EPERM', 'setOwner', path, { reason });
}

/** Linux drops a set-group-id bit that the caller may not set, and reports success. */
export function* demandMode(io: TaskFs, path: string, mode: number): Task {
  if (!io.chmod) return;
  yield* io.chmod(path, mode);
  if (mode & SET_ID_BITS) yield* checkSetIds(io, path, mode);
}

export function* checkSetIds(io: TaskFs, path: string, mode: number): Task {
  if ((mode & ~(yield* io.lstat(path)).mode & SET_ID_BITS) === 0) return;
  const reason = `it should have the mode ${mode.toString(8)}, which the caller cannot bring about`;
  throw new FileSystemError('EPERM', 'chmod', path, { reason });
}
