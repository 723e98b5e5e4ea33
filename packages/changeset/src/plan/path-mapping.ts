// Translates between a plan's old paths and its new paths (see plan.ts).
import { baseName, joinPath, parentPath, pathBelow } from '@treeport/fs';
import { ancestorsOf } from './ancestors.ts';
import {
  hasTarget,
  oldPathsOf,
  typeOf,
  vacatedPathsOf,
  type Plan,
  type TargetStep,
} from './plan.ts';

/**
 * Returns each step's `oldTargetPath`, and derives one for steps inside new directories. If the
 * plan creates `d` and `d/f`, the old path of the latter is `d/f`, which may have been read before
 * `d` was removed. There is none if the old `d` was moved away or was no directory (a symlink,
 * say), since the old `d/f` is then another file.
 */
export function oldTargetPathsOf(plan: Plan): Map<TargetStep, string> {
  const vacated = vacatedPathsOf(plan);
  const targetSteps = plan.steps.filter(hasTarget);
  const newDirectories = new Map<string, TargetStep>();
  for (const step of targetSteps) if (isNewDirectory(step)) newDirectories.set(step.path, step);
  const oldTargets = new Map<TargetStep, string>();

  function resolve(step: TargetStep): string | undefined {
    if (step.oldTargetPath !== undefined) return step.oldTargetPath;
    const directory = newDirectories.get(parentPath(step.path));
    const oldParent = directory && oldTargets.get(directory);
    if (oldParent === undefined) return undefined;
    const vacatingStep = vacated.get(oldParent);
    const isSameDirectory =
      !vacatingStep || (vacatingStep.kind === 'remove' && typeOf(vacatingStep) === 'directory');
    return isSameDirectory ? joinPath(oldParent, baseName(step.path)) : undefined;
  }

  const outermostFirst = [...newDirectories.values()].sort((a, b) => a.path.length - b.path.length);
  for (const step of [...outermostFirst, ...targetSteps]) {
    const oldTargetPath = resolve(step);
    if (oldTargetPath !== undefined) oldTargets.set(step, oldTargetPath);
  }
  return oldTargets;
}

/** Whether the step creates a directory, as opposed to moving an existing one. */
export function isNewDirectory(step: TargetStep): boolean {
  return step.kind === 'create' && typeOf(step) === 'directory';
}

/** Returns the old paths that a plan changes, creates or has a known conflict at. */
export function touchedPathsOf(plan: Plan): string[] {
  const conflicting = plan.knownConflicts.map(({ path }) => path);
  return [...plan.steps.flatMap(oldPathsOf), ...oldTargetPathsOf(plan).values(), ...conflicting];
}

/** Maps paths through a set of renames. Renaming `a` to `b` also maps `a/x` to `b/x`. */
export class MoveMap {
  readonly #targets: ReadonlyMap<string, string>;
  readonly #roots: readonly string[];

  constructor(pairs: Iterable<readonly [from: string, to: string]>, roots: readonly string[]) {
    this.#targets = new Map(pairs);
    this.#roots = roots;
  }

  /** Returns the map from a plan's old paths to its new ones. */
  static of({ steps, roots }: Pick<Plan, 'steps' | 'roots'>): MoveMap {
    const pairs = steps.flatMap((step) =>
      step.kind === 'move' ? [[step.expected.path, step.path] as const] : [],
    );
    return new MoveMap(pairs, roots);
  }

  /** Returns the path after all renames. The innermost rename at or above the path decides. */
  apply(path: string): string {
    return this.candidates(path)[0] ?? path;
  }

  /** Returns the result of each rename at or above the path taken alone, innermost first. */
  candidates(path: string): string[] {
    if (this.#targets.size === 0) return [];
    return [path, ...ancestorsOf(path, this.#roots)].flatMap((from) => {
      const to = this.#targets.get(from);
      if (to === undefined) return [];
      return from === path ? to : joinPath(to, pathBelow(from, path));
    });
  }
}
