import { attempt, failed, isMissing, type Task, type TaskFs } from '@treeport/fs';

/**
 * The native `realpath` gives each name as the drive spells it. But it asks for the name of the
 * volume, which some RAM disks and network drives do not have. There the way is walked instead.
 */
export function* realPathOnAnyDrive(native: TaskFs, walking: TaskFs, path: string): Task<string> {
  const real = yield* attempt(native.realpath(path));
  if (!failed(real)) return real;
  if (isMissing(real) || real.code === 'ELOOP') throw real;
  return yield* walking.realpath(path);
}
