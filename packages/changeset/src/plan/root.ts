// Chooses the root directory to which the paths of a patch or a saved plan are relative.
import { attempt, failed, futureRealPath, isWithin, type Task, type TaskFs } from '@treeport/fs';
import { typeOf, type Plan } from './plan.ts';

export interface RootChoice {
  /** The user's `root` option, which overrides the other candidates. */
  readonly root?: string | undefined;
  /** A real path to try before the working directory. */
  readonly preferred?: string | undefined;
  /** A real path to try after the working directory. */
  readonly fallback?: string | undefined;
}

/**
 * Returns the user's root, or else the first candidate that contains every change, or else the
 * working directory. `mustBeSaved` means that the root is neither the user's nor the working
 * directory, so a saved plan must record it.
 */
export function* rootOf(io: TaskFs, plan: Plan, { root, preferred, fallback }: RootChoice) {
  if (root !== undefined) return { root: yield* futureRealPath(io, root), mustBeSaved: false };
  const cwd = yield* workingDirectoryOf(io);
  const candidates = [preferred, cwd, fallback, ...plan.roots].filter(
    (candidate) => candidate !== undefined,
  );
  const chosen =
    candidates.find((candidate) => firstPathOutside(candidate, plan) === undefined) ?? cwd ?? '/';
  return { root: chosen, mustBeSaved: chosen !== cwd };
}

function* workingDirectoryOf(io: TaskFs): Task<string | undefined> {
  const cwd = yield* attempt(io.realpath('.'));
  return failed(cwd) ? undefined : cwd;
}

/**
 * Returns the first changed path that is not below `root`. The root directory itself may be
 * created, removed or have its attributes set, but not moved. Creating its ancestors is allowed
 * too.
 */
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
