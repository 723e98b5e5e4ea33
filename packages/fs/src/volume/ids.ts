import type { Stat } from '../port/port.ts';
import { deviceOf, statWith } from '../port/stat.ts';
import { capabilitiesAt, type TaskFs } from '../task/task-fs.ts';
import type { Task } from '../task/task.ts';

/** What is at a path `now`, with the id that it had `then` if its drive changes ids of itself. */
export function* withStableInode(io: TaskFs, path: string, then: Stat, now: Stat): Task<Stat> {
  if (then.id === now.id || then.type !== now.type || deviceOf(then) !== deviceOf(now)) return now;
  const { stableIds } = yield* capabilitiesAt(io, path);
  return stableIds === false ? statWith(now, { id: then.id }) : now;
}
