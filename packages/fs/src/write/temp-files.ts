import { joinPath } from '../path/paths.ts';
import type { TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';

const TEMPORARY = /^\.treeport-.+\.tmp$/;

/** Whether the name is one that an interrupted run may have left behind. */
export function isTempName(name: string): boolean {
  return TEMPORARY.test(name);
}

const randoms = new Uint32Array(512);
let used = randoms.length;

/** Letters and digits that no one can guess in order to put a link there first. */
export function randomName(): string {
  if (used === randoms.length) {
    crypto.getRandomValues(randoms);
    used = 0;
  }
  // Numbers of 30 bits turn into text several times faster than larger ones.
  return (randoms[used++]! >>> 2).toString(36) + (randoms[used++]! >>> 2).toString(36);
}

/** A fresh name in the directory. */
export function tempPathIn(directory: string): string {
  return joinPath(directory, `.treeport-${randomName()}.tmp`);
}

/** Removes a temporary file while another error is on its way, so it adds none of its own. */
export function* removeTempFile(io: TaskFs, path: string): Task<boolean> {
  const outcome = yield* attempt(io.unlink(path));
  return !failed(outcome) || outcome.code === 'ENOENT';
}
