// A commit looks at a name and then renames over it, in two calls. So two commits of one process,
// which take turns between calls, must not work on the same names.
import { baseName, compareText, parentPath, sharedByBuilds, type FileSystem } from '@treeport/fs';
import { ConflictError } from '../plan/conflict-error.ts';
import { oldPathsOf, typeOf, type BoundPlan } from '../plan/plan.ts';

/** Names, by the id of their directory. A base without ids has a set of its own, of paths. */
const locksByDirectoryId = sharedByBuilds('claimsById', new Set<string>());
const locksByPath = sharedByBuilds('claimsByPath', new WeakMap<FileSystem, Set<string>>());

/** Claims the names that the jobs change, until the function that it returns is called. */
export function lockPaths(boundPlans: readonly BoundPlan[]): () => void {
  const locks = boundPlans.flatMap(({ plan, endpoints: [{ fs }] }) => {
    const ids = new Map(plan.ancestors.map(({ path, stat }) => [path, stat.id]));
    const pathLocks = locksByPath.get(fs) ?? locksByPath.set(fs, new Set()).get(fs)!;
    const steps = plan.steps.filter(
      (step) => step.kind !== 'adjust' || typeOf(step) !== 'directory',
    );
    return [...new Set(steps.flatMap(oldPathsOf))].map((path) => {
      const id = ids.get(parentPath(path));
      return id === undefined
        ? { path, among: pathLocks, key: path }
        : { path, among: locksByDirectoryId, key: `${id}/${baseName(path)}` };
    });
  });
  const contended = locks.filter(({ among, key }) => among.has(key)).map(({ path }) => path);
  if (contended.length > 0) throw new ConflictError(contended.sort(compareText));
  for (const { among, key } of locks) among.add(key);
  return () => {
    for (const { among, key } of locks) among.delete(key);
  };
}
