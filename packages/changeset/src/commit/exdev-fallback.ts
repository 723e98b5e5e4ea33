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
import { Journal } from './undo-stack.ts';

/**
 * Linux's overlayfs, on which most containers run, answers `EXDEV` to renaming a directory of the
 * image. This moves it as `mv` does, entry by entry, and takes that back if it fails.
 */
export function* carryOver(io: TaskFs, from: string, to: string, refusal: FileSystemError): Task {
  const stat = yield* io.lstat(from);
  const isApart = deviceOf(stat) !== deviceOf(yield* io.lstat(parentPath(to)));
  if (stat.type !== 'directory' || isApart) throw refusal;
  const journal = new Journal();
  try {
    yield* carry(io, from, to, journal);
  } catch (error) {
    yield* journal.rollBack();
    throw error;
  }
}

function* carry(io: TaskFs, from: string, to: string, journal: Journal): Task {
  const stat = yield* io.lstat(from);

  function* dress(path: string): Task {
    yield* setOwnerOrThrow(io, path, stat);
    yield* setTimes(io, path, 'directory', { mtimeMs: stat.mtimeMs });
    yield* setModeOrThrow(io, path, stat.mode);
  }

  yield* io.mkdir(to, { mode: OWNER_RWX });
  journal.note(from, () => io.rmdir(to));
  journal.note(from, () => dress(from));
  yield* makeOwnerWritable(io, from, stat.mode);
  for (const { name, type } of yield* io.readdir(from)) {
    const [old, path] = [joinPath(from, name), joinPath(to, name)];
    const outcome = yield* attempt(io.rename(old, path));
    if (!failed(outcome)) journal.note(old, () => io.rename(path, old), true);
    else if (outcome.code === 'EXDEV' && type === 'directory') yield* carry(io, old, path, journal);
    else throw outcome;
  }
  journal.note(from, () => makeOwnerWritable(io, to, stat.mode));
  yield* dress(to);
  yield* io.rmdir(from);
  journal.note(from, () => io.mkdir(from, { mode: OWNER_RWX }), true);
}
