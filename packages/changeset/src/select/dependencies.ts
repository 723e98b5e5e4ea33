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
export type DependencyKind =
  /** The other makes its directory. */
  | 'parent'
  /** It removes the directory that the other empties. */
  | 'child'
  /** The two are one update of a file. */
  | 'update'
  /** The other clears its place. */
  | 'target'
  /** The other moves a directory above it. */
  | 'moved ancestor'
  | 'rename'
  | 'hard link';

export interface StepDependency {
  readonly step: Step;
  readonly prerequisite: Step;
  readonly kind: DependencyKind;
}

export function dependenciesOf(plan: Plan): StepDependency[] {
  const vacated = vacatedPathsOf(plan);
  const targetSteps = new Map<string, TargetStep>();
  for (const step of plan.steps) if (hasTarget(step)) targetSteps.set(step.path, step);
  /** The first step that sets attributes of a file, by its id. Its other names show them too. */
  const adjusted = new Map<string, Step>();
  const dependencies: StepDependency[] = [];

  function add(
    step: Step,
    prerequisite: Step | undefined,
    kind: DependencyKind,
    isMutual = false,
  ): void {
    if (!prerequisite || prerequisite === step) return;
    dependencies.push({ step, prerequisite, kind });
    if (isMutual) dependencies.push({ step: prerequisite, prerequisite: step, kind });
  }

  for (const step of plan.steps) {
    if (step.kind === 'remove' || step.kind === 'move') {
      const above = vacated.get(parentPath(step.expected.path));
      if (above?.kind === 'remove') add(above, step, 'child');
    }
    if (step.kind === 'remove') continue;

    const above = [...ancestorsOf(step.path, plan.roots)].find((path) => targetSteps.has(path));
    const parent = targetSteps.get(above!);
    add(step, parent, parent?.kind === 'create' ? 'parent' : 'moved ancestor');
    if (step.kind === 'adjust') {
      add(step, targetSteps.get(step.path), 'update');
      const { id } = step.expected.stat;
      if (id !== undefined)
        add(step, adjusted.get(id) ?? void adjusted.set(id, step), 'hard link', true);
      continue;
    }

    const old = vacated.get(step.oldTargetPath!);
    const isUpdate = old?.kind === 'remove' && ![old, step].map(typeOf).includes('directory');
    add(step, old, isUpdate ? 'update' : 'target', isUpdate);
    if (step.kind !== 'create') continue;
    add(step, targetSteps.get(step.hardLinkTo!), 'hard link', true);
    if (step.overwrites !== step.oldTargetPath)
      add(step, vacated.get(step.overwrites!), 'rename', true);
  }
  return dependencies;
}
