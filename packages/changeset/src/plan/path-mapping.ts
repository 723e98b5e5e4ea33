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
 * Each placement's slot, extended into new directories: there it is the old path that the place had
 * if the directory once existed. Below the name of a moved directory or of a link there is none,
 * since those old paths mean other files.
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

/** Whether the step makes a directory, as opposed to moving one with all that it holds. */
export function isNewDirectory(step: TargetStep): boolean {
  return step.kind === 'create' && typeOf(step) === 'directory';
}

/** The old paths that a plan changes, fills or has a known conflict at. */
export function touchedPathsOf(plan: Plan): string[] {
  const conflicting = plan.knownConflicts.map(({ path }) => path);
  return [...plan.steps.flatMap(oldPathsOf), ...oldTargetPathsOf(plan).values(), ...conflicting];
}

/** Pairs of paths, where what is below the first goes to the same place below the second. */
export class MoveMap {
  readonly #targets: ReadonlyMap<string, string>;
  readonly #roots: readonly string[];

  constructor(pairs: Iterable<readonly [from: string, to: string]>, roots: readonly string[]) {
    this.#targets = new Map(pairs);
    this.#roots = roots;
  }

  /** From a plan's old paths to its new ones. */
  static of({ steps, roots }: Pick<Plan, 'steps' | 'roots'>): MoveMap {
    const pairs = steps.flatMap((step) =>
      step.kind === 'move' ? [[step.expected.path, step.path] as const] : [],
    );
    return new MoveMap(pairs, roots);
  }

  /** Where the path ends up. */
  apply(path: string): string {
    return this.candidates(path)[0] ?? path;
  }

  /** Where each move at or above the path would take it, innermost first. */
  candidates(path: string): string[] {
    if (this.#targets.size === 0) return [];
    return [path, ...ancestorsOf(path, this.#roots)].flatMap((from) => {
      const to = this.#targets.get(from);
      if (to === undefined) return [];
      return from === path ? to : joinPath(to, pathBelow(from, path));
    });
  }
}
