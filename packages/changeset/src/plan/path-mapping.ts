import { baseName, joinPath, parentPath } from '@treeport/fs';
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
  const departures = vacatedPathsOf(plan);
  const placements = plan.steps.filter(hasTarget);
  const newDirectories = new Map<string, TargetStep>();
  for (const step of placements) if (isNewDirectory(step)) newDirectories.set(step.path, step);
  const slots = new Map<TargetStep, string>();

  function slotOf(step: TargetStep): string | undefined {
    if (step.oldTargetPath !== undefined) return step.oldTargetPath;
    const directory = newDirectories.get(parentPath(step.path));
    const above = directory && slots.get(directory);
    if (above === undefined) return undefined;
    const departure = departures.get(above);
    const isSamePlace =
      !departure || (departure.kind === 'remove' && typeOf(departure) === 'directory');
    return isSamePlace ? joinPath(above, baseName(step.path)) : undefined;
  }

  const outermostFirst = [...newDirectories.values()].sort((a, b) => a.path.length - b.path.length);
  for (const step of [...outermostFirst, ...placements]) {
    const slot = slotOf(step);
    if (slot !== undefined) slots.set(step, slot);
  }
  return slots;
}

/** Whether the step makes a directory, as opposed to moving one with all that it holds. */
export function isNewDirectory(step: TargetStep): boolean {
  return step.kind === 'create' && typeOf(step) === 'directory';
}

/** The old paths that a plan changes, fills or has a known conflict at. */
export function touchedPathsOf(plan: Plan): string[] {
  const disputed = plan.knownConflicts.map(({ path }) => path);
  return [...plan.steps.flatMap(oldPathsOf), ...oldTargetPathsOf(plan).values(), ...disputed];
}
