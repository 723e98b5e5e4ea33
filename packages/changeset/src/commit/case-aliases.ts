// Rejects a plan that treats two case variants of one name, such as `a` and `A`, as two entries.
// That can happen if the base is case-insensitive without declaring it, and a step on one variant
// would then destroy the result of a step on the other.
import { baseName, FileSystemError, foldName, parentPath, type Task } from '@treeport/fs';
import type { BoundPlan, Plan } from '../plan/plan.ts';

/** Throws `EEXIST` for two paths that differ only in case, unless `readdir` lists them both. */
export function* assertNoCaseAliases({ plan, endpoints: [base] }: BoundPlan): Task {
  assertNoSharedInodes(plan);
  const preconditions = [
    ...plan.ancestors,
    ...plan.steps.flatMap((step) => ('expected' in step ? step.expected : [])),
  ];
  const pathsByFoldedName = new Map<string, string>();
  const listings = new Map<string, Set<string>>();
  for (const path of new Set(preconditions.map((each) => each.path))) {
    const alias = pathsByFoldedName.get(foldName(path));
    pathsByFoldedName.set(foldName(path), path);
    for (const each of alias === undefined ? [] : [alias, path]) {
      const directory = parentPath(each);
      if (!listings.has(directory)) {
        listings.set(
          directory,
          new Set((yield* base.io.readdir(directory)).map(({ name }) => name)),
        );
      }
      if (listings.get(directory)!.has(baseName(each))) continue;
      throwAliasError(path, alias!);
    }
  }
}

/** Two paths with one inode and `nlink` 1 are aliases, whichever way the base folds names. */
function assertNoSharedInodes({ steps }: Plan): void {
  const paths = new Map<string, string>();
  for (const { path, stat } of steps.flatMap((step) => ('expected' in step ? step.expected : []))) {
    if (stat.type === 'directory' || stat.id === undefined || stat.nlink !== 1) continue;
    const key = `${stat.id} ${stat.ctimeMs}`;
    const first = paths.get(key) ?? path;
    if (first !== path) throwAliasError(path, first);
    paths.set(key, path);
  }
}

function throwAliasError(path: string, other: string): never {
  const reason = `nothing was committed, because the base takes this and '${other}' for one name`;
  throw new FileSystemError('EEXIST', 'commit', path, { reason });
}
