import {
  SET_ID_BITS,
  setModeOrThrow,
  setOwnerOrThrow,
  setTimes,
  type Task,
  type TaskFs,
  type Times,
} from '@treeport/fs';
import type { SetAttrStep } from '../plan/plan.ts';
import type { CommitContext } from './context.ts';

/** Before a file moves, it loses the rights that it is not to have in the end. */
export function* restrictFileMode(
  { bound, undoStack }: CommitContext,
  { expected, attributes }: SetAttrStep,
): Task {
  const { io } = bound.endpoints[0];
  const mode = expected.stat.mode & (attributes.mode ?? expected.stat.mode);
  if (mode === expected.stat.mode) return;
  undoStack.push(expected.path, () => restoreMode(io, expected.path, expected.stat.mode));
  yield* setModeOrThrow(io, expected.path, mode);
}

/** Gives a file or link, at its new path, the attributes that a step sets. */
export function* setFileAttributes(
  { bound, undoStack }: CommitContext,
  { expected, path, attributes }: SetAttrStep,
): Task {
  const { io } = bound.endpoints[0];
  const old = expected.stat;
  const { mode = old.mode, uid, gid, mtimeMs, atimeMs } = attributes;
  const changesOwner = uid !== undefined || gid !== undefined;
  // A change of owner takes the set-id bits away.
  const setsMode = mode !== old.mode || (changesOwner && (mode & SET_ID_BITS) !== 0);

  if (setsMode) undoStack.push(path, () => restoreMode(io, path, old.mode));
  if (changesOwner) {
    undoStack.push(path, () => setOwnerOrThrow(io, path, old));
    yield* setOwnerOrThrow(io, path, { uid, gid });
  }
  if (setsMode) yield* setModeOrThrow(io, path, mode);
  if (mtimeMs === undefined && atimeMs === undefined) return;
  const oldTimes = { mtimeMs: old.mtimeMs, atimeMs: atimeMs === undefined ? atimeMs : old.atimeMs };
  undoStack.push(path, () => restoreTimes(io, path, oldTimes));
  yield* setTimes(io, path, old.type, { mtimeMs, atimeMs });
}

// A call that was refused has changed nothing, and its inverse would be refused too. So these look first.

function* restoreMode(io: TaskFs, path: string, mode: number): Task {
  if ((yield* io.lstat(path)).mode !== mode) yield* setModeOrThrow(io, path, mode);
}

function* restoreTimes(io: TaskFs, path: string, times: Times): Task {
  const { type, mtimeMs, atimeMs } = yield* io.lstat(path);
  const isSame = mtimeMs === times.mtimeMs && atimeMs === (times.atimeMs ?? atimeMs);
  if (!isSame) yield* setTimes(io, path, type, times);
}
