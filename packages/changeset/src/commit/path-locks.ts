// A commit looks at a name and then renames over it, in two calls. So two commits of one process,
// which take turns between calls, must not work on the same names.
import { baseName, compareText, parentPath, sharedByBuilds, type FileSystem } from '@treeport/fs';
import { ConflictError } from '../plan/conflict-error.ts';
import { oldPathsOf, typeOf, type BoundPlan } from '../plan/plan.ts';

/** Names, by the id of their directory. A base without ids has a set of its own, of paths. */
const byId = sharedByBuilds('claimsById', new Set<string>());
const byPath = sharedByBuilds('claimsByPath', new WeakMap<FileSystem, Set<string>>());

/** Claims the names that the jobs change, until the function that it returns is called. */
export function claim(jobs: readonly BoundPlan[]): () => void {
  const claims = jobs.flatMap(({ plan, endpoints: [{ fs }] }) => {
    const ids = new Map(plan.ancestors.map(({ path, stat }) => [path, stat.id]));
    const own = byPath.get(fs) ?? byPath.set(fs, new Set()).get(fs)!;
    const steps = plan.steps.filter(
      (step) => step.kind !== 'adjust' || typeOf(step) !== 'directory',
    );
    return [...new Set(steps.flatMap(oldPathsOf))].map((path) => {
      const id = ids.get(parentPath(path));
      return id === undefined
        ? { path, among: own, key: path }
        : { path, among: byId, key: `${id}/${baseName(path)}` };
    });
  });
  const taken = claims.filter(({ among, key }) => among.has(key)).map(({ path }) => path);
  if (taken.length > 0) throw new ConflictError(taken.sort(compareText));
  for (const { among, key } of claims) among.add(key);
  return () => {
    for (const { among, key } of claims) among.delete(key);
  };
}
