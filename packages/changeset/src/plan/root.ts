// The directory that a plan's paths are spelt from, when it is shown as a patch or saved.
import { attempt, failed, futureRealPath, isWithin, type Task, type TaskFs } from '@treeport/fs';
import { typeOf, type Plan } from './plan.ts';

export interface RootChoice {
  /** As the user gave it. */
  readonly root?: string | undefined;
  /** Real paths to try first, and to try if the working directory will not do. */
  readonly preferred?: string | undefined;
  readonly fallback?: string | undefined;
}

/** A root that `isAnchored` is neither the working directory nor the user's, so it must be named. */
export function* rootOf(io: TaskFs, plan: Plan, { root, preferred, fallback }: RootChoice) {
  if (root !== undefined) return { root: yield* futureRealPath(io, root), isAnchored: false };
  const cwd = yield* workingDirectoryOf(io);
  const candidates = [preferred, cwd, fallback, ...plan.roots].filter(
    (candidate) => candidate !== undefined,
  );
  const chosen =
    candidates.find((candidate) => firstPathOutside(candidate, plan) === undefined) ?? cwd ?? '/';
  return { root: chosen, isAnchored: chosen !== cwd };
}

function* workingDirectoryOf(io: TaskFs): Task<string | undefined> {
  const cwd = yield* attempt(io.realpath('.'));
  return failed(cwd) ? undefined : cwd;
}

/** The root itself may be made or removed, but not moved. The parents of a new one go without saying. */
export function firstPathOutside(root: string, { steps }: Plan): string | undefined {
  for (const step of steps) {
    const staysDirectory = typeOf(step) === 'directory' && step.kind !== 'move';
    if (staysDirectory && step.kind === 'create' && isWithin(step.path, root)) continue;
    const paths = ['expected' in step && step.expected.path, 'path' in step && step.path];
    const outside = paths.find(
      (path) => path && (path === root ? !staysDirectory : !isWithin(root, path)),
    );
    if (outside) return outside;
  }
  return undefined;
}
