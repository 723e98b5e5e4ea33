import { attempt, failed, ignoreEnoent, joinPath, type Task } from '@treeport/fs';
import type { Storage } from '../polyfill/polyfilled-fs.ts';

/** As `rm -r`, which unlike `removeTree` opens no directory that is shut. */
export function* removeDirectory(io: Storage, path: string): Task {
  // Whatever forbids removing the directory itself is found out before anything in it is lost.
  const outcome = yield* attempt(io.rmdir(path));
  if (!failed(outcome) || outcome.code === 'ENOENT') return;
  if (outcome.code !== 'ENOTEMPTY' && outcome.code !== 'EEXIST') throw outcome;
  for (const { name, type } of yield* io.readdir(path)) {
    const child = joinPath(path, name);
    yield* type === 'directory' ? removeDirectory(io, child) : ignoreEnoent(io.unlink(child));
  }
  yield* ignoreEnoent(io.rmdir(path));
}
