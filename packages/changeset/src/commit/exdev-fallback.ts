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
 * Linux's overlayfs, on which most containers run, answers `EXDEV` to renaming a directory of the
 * image. This moves it as `mv` does, entry by entry, and takes that back if it fails.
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
    const [old, path] = [joinPath(from, name), joinPath(to, name)];
    const outcome = yield* attempt(io.rename(old, path));
    if (!failed(outcome)) undoStack.push(old, () => io.rename(path, old), true);
    else if (outcome.code === 'EXDEV' && type === 'directory')
      yield* moveRecursively(io, old, path, undoStack);
    else throw outcome;
  }
  undoStack.push(from, () => makeOwnerWritable(io, to, stat.mode));
  yield* copyAttributesTo(to);
  yield* io.rmdir(from);
  undoStack.push(from, () => io.mkdir(from, { mode: OWNER_RWX }), true);
}
