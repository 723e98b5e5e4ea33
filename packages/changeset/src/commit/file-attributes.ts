// Applies set-attribute steps to existing files and symlinks. Directories are in directories.ts.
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

/**
 * Runs before any rename, and clears the mode bits that the final mode lacks. Otherwise a file
 * could be exposed briefly by moving into a more public directory.
 */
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

/** Runs after all renames, and sets the step's owner, mode and times at the new path. */
export function* setFileAttributes(
  { bound, undoStack }: CommitContext,
  { expected, path, attributes }: SetAttrStep,
): Task {
  const { io } = bound.endpoints[0];
  const old = expected.stat;
  const { mode = old.mode, uid, gid, mtimeMs, atimeMs } = attributes;
  const changesOwner = uid !== undefined || gid !== undefined;
  // `chown` clears the set-id bits, so they must be set again.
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

// These undo actions stat first. If the original call failed with `EPERM`, it changed nothing, and
// its inverse would fail in the same way.

function* restoreMode(io: TaskFs, path: string, mode: number): Task {
  if ((yield* io.lstat(path)).mode !== mode) yield* setModeOrThrow(io, path, mode);
}

function* restoreTimes(io: TaskFs, path: string, times: Times): Task {
  const { type, mtimeMs, atimeMs } = yield* io.lstat(path);
  const isSame = mtimeMs === times.mtimeMs && atimeMs === (times.atimeMs ?? atimeMs);
  if (!isSame) yield* setTimes(io, path, type, times);
}
