import { parentPath } from '../path/paths.ts';
import { throwErrno } from '../port/errors.ts';
import type { Stat } from '../port/port.ts';
import { attempt, failed, type Task } from '../task/task.ts';

/** A recursive `mkdir` out of plain ones, so that every adapter gives the same errors. */
export function* makeWithParents(
  path: string,
  mkdir: (path: string) => Task,
  stat: (path: string) => Task<Stat>,
): Task {
  const wanted = [path];
  let parentExists = false;
  for (let next = wanted.pop(); next !== undefined; next = wanted.pop()) {
    const outcome = yield* attempt(mkdir(next));
    if (failed(outcome)) {
      if (outcome.code === 'ENOENT' && !parentExists && parentPath(next) !== next) {
        wanted.push(next, parentPath(next));
        continue;
      }
      if (outcome.code !== 'EEXIST' && outcome.code !== 'EISDIR') throw outcome;
      const { type } = yield* stat(next);
      if (type !== 'directory') throwErrno(wanted.length > 0 ? 'ENOTDIR' : 'EEXIST');
    }
    parentExists = true;
  }
}
