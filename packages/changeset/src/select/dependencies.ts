import { parentPath } from '@treeport/fs';
import { ancestorsOf } from '../plan/ancestors.ts';
import {
  hasTarget,
  typeOf,
  vacatedPathsOf,
  type Plan,
  type Step,
  type TargetStep,
} from '../plan/plan.ts';

/** Why one step cannot be carried out without another. */
export type Bond =
  /** The other makes its directory. */
  | 'parent'
  /** It removes the directory that the other empties. */
  | 'child'
  /** The two are one update of a file. */
  | 'update'
  /** The other clears its place. */
  | 'place'
  /** The other moves a directory above it. */
  | 'moved'
  | 'rename'
  | 'hard link';

export interface Need {
  readonly step: Step;
  readonly needs: Step;
  readonly bond: Bond;
}

export function needsOf(plan: Plan): Need[] {
  const departures = vacatedPathsOf(plan);
  const placements = new Map<string, TargetStep>();
  for (const step of plan.steps) if (hasTarget(step)) placements.set(step.path, step);
  /** The first step that sets attributes of a file, by its id. Its other names show them too. */
  const adjusted = new Map<string, Step>();
  const all: Need[] = [];

  function need(step: Step, needs: Step | undefined, bond: Bond, isMutual = false): void {
    if (!needs || needs === step) return;
    all.push({ step, needs, bond });
    if (isMutual) all.push({ step: needs, needs: step, bond });
  }

  for (const step of plan.steps) {
    if (step.kind === 'remove' || step.kind === 'move') {
      const above = departures.get(parentPath(step.expected.path));
      if (above?.kind === 'remove') need(above, step, 'child');
    }
    if (step.kind === 'remove') continue;

    const above = [...ancestorsOf(step.path, plan.roots)].find((path) => placements.has(path));
    const parent = placements.get(above!);
    need(step, parent, parent?.kind === 'create' ? 'parent' : 'moved');
    if (step.kind === 'adjust') {
      need(step, placements.get(step.path), 'update');
      const { id } = step.expected.stat;
      if (id !== undefined)
        need(step, adjusted.get(id) ?? void adjusted.set(id, step), 'hard link', true);
      continue;
    }

    const old = departures.get(step.oldTargetPath!);
    const isUpdate = old?.kind === 'remove' && ![old, step].map(typeOf).includes('directory');
    need(step, old, isUpdate ? 'update' : 'place', isUpdate);
    if (step.kind !== 'create') continue;
    need(step, placements.get(step.hardLinkTo!), 'hard link', true);
    if (step.overwrites !== step.oldTargetPath)
      need(step, departures.get(step.overwrites!), 'rename', true);
  }
  return all;
}
