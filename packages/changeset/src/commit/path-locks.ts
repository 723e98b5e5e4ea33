// In-process path locks. A commit stats a path and then renames over it, which is a TOCTOU race if
// two async commits interleave. So they may not work on the same path at the same time.
import { baseName, compareText, parentPath, sharedByBuilds, type FileSystem } from '@treeport/fs';
import { ConflictError } from '../plan/conflict-error.ts';
import { oldPathsOf, typeOf, type BoundPlan } from '../plan/plan.ts';

/** Keyed by the parent's inode id and the name, so that a lock holds across wrappers. */
const locksByDirectoryId = sharedByBuilds('claimsById', new Set<string>());
/** For a base without inode ids: the locked paths of each file system. */
const locksByPath = sharedByBuilds('claimsByPath', new WeakMap<FileSystem, Set<string>>());

/**
 * Locks the paths that the plans change, except directories that only have attributes set. Returns
 * the function that unlocks them. It never waits: if another commit holds one of the locks, it
 * throws a `ConflictError`.
 */
export function lockPaths(boundPlans: readonly BoundPlan[]): () => void {
  const locks = boundPlans.flatMap(({ plan, endpoints: [{ fs }] }) => {
    const ids = new Map(plan.ancestors.map(({ path, stat }) => [path, stat.id]));
    const pathLocks = locksByPath.get(fs) ?? locksByPath.set(fs, new Set()).get(fs)!;
    const steps = plan.steps.filter(
      (step) => step.kind !== 'setAttr' || typeOf(step) !== 'directory',
    );
    return [...new Set(steps.flatMap(oldPathsOf))].map((path) => {
      const id = ids.get(parentPath(path));
      return id === undefined
        ? { path, table: pathLocks, key: path }
        : { path, table: locksByDirectoryId, key: `${id}/${baseName(path)}` };
    });
  });
  const contended = locks.filter(({ table, key }) => table.has(key)).map(({ path }) => path);
  if (contended.length > 0) throw new ConflictError(contended.sort(compareText));
  for (const { table, key } of locks) table.add(key);
  return () => {
    for (const { table, key } of locks) table.delete(key);
  };
}
