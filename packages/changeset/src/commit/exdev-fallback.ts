// The `EXDEV` fallback for renaming a directory. Linux's overlayfs, on which most containers run,
// fails with `EXDEV` for a directory that comes from the image, even within one mount.
import {
  attempt,
  deviceOf,
  failed,
  joinPath,
  makeOwnerWritable,
  OWNER_RWX,
  parentPath,
  setModeOrThrow,
  setOwnerOrThrow,
  setTimes,
  type FileSystemError,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { UndoStack } from './undo-stack.ts';

/**
 * Moves a directory entry by entry, as `mv` does, and rolls that back on failure. Rethrows
 * `exdevError` if `from` is not a directory, or if `to` really is on another device.
 */
export function* moveDirectoryByEntries(
  io: TaskFs,
  from: string,
  to: string,
  exdevError: FileSystemError,
): Task {
  const stat = yield* io.lstat(from);
  const isOtherDevice = deviceOf(stat) !== deviceOf(yield* io.lstat(parentPath(to)));
  if (stat.type !== 'directory' || isOtherDevice) throw exdevError;
  const undoStack = new UndoStack();
  try {
    yield* moveRecursively(io, from, to, undoStack);
  } catch (error) {
    yield* undoStack.rollBack();
    throw error;
  }
}

function* moveRecursively(io: TaskFs, from: string, to: string, undoStack: UndoStack): Task {
  const stat = yield* io.lstat(from);

  function* copyAttributesTo(path: string): Task {
    yield* setOwnerOrThrow(io, path, stat);
    yield* setTimes(io, path, 'directory', { mtimeMs: stat.mtimeMs });
    yield* setModeOrThrow(io, path, stat.mode);
  }

  yield* io.mkdir(to, { mode: OWNER_RWX });
  undoStack.push(from, () => io.rmdir(to));
  undoStack.push(from, () => copyAttributesTo(from));
  yield* makeOwnerWritable(io, from, stat.mode);
  for (const { name, type } of yield* io.readdir(from)) {
    const [childFrom, path] = [joinPath(from, name), joinPath(to, name)];
    const outcome = yield* attempt(io.rename(childFrom, path));
    if (!failed(outcome)) undoStack.push(childFrom, () => io.rename(path, childFrom), true);
    else if (outcome.code === 'EXDEV' && type === 'directory')
      yield* moveRecursively(io, childFrom, path, undoStack);
    else throw outcome;
  }
  undoStack.push(from, () => makeOwnerWritable(io, to, stat.mode));
  yield* copyAttributesTo(to);
  yield* io.rmdir(from);
  undoStack.push(from, () => io.mkdir(from, { mode: OWNER_RWX }), true);
}
