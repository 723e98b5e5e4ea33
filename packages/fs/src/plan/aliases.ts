import { FileSystemError } from '../errors.ts';
import { baseName, foldName, parentPath } from '../paths.ts';
import type { Task } from '../task/task.ts';
import type { Job } from './plan.ts';

/**
 * Refuses a plan that has one entry of the base under two spellings, as it can where the base
 * ignores case. It took them for two, so its steps on one would undo its steps on the other.
 */
export function* refuseAliases({ plan, sides: [base] }: Job): Task {
  const found = [...plan.ways, ...plan.steps.flatMap((step) => ('was' in step ? step.was : []))];
  const spellings = new Map<string, string>();
  const listings = new Map<string, Set<string>>();
  for (const path of new Set(found.map((each) => each.path))) {
    const twin = spellings.get(foldName(path));
    spellings.set(foldName(path), path);
    for (const each of twin === undefined ? [] : [twin, path]) {
      const directory = parentPath(each);
      if (!listings.has(directory)) {
        listings.set(
          directory,
          new Set((yield* base.io.readdir(directory)).map(({ name }) => name)),
        );
      }
      if (listings.get(directory)!.has(baseName(each))) continue;
      const reason = `nothing was committed, because the base takes this and '${twin}' for one name`;
      throw new FileSystemError('EEXIST', 'commit', path, { reason });
    }
  }
}
