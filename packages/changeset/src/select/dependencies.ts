// Finds the dependencies between a plan's steps, which limit how the plan can be split.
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

/** Why a step cannot be applied without its prerequisite. */
export type DependencyKind =
  /** The prerequisite creates an ancestor directory. */
  | 'parent'
  /** The step removes a directory, and the prerequisite takes a child out of it. */
  | 'child'
  /** The two steps together update one entry. */
  | 'update'
  /** The prerequisite vacates the step's target path. */
  | 'target'
  /** The prerequisite moves an ancestor directory. */
  | 'moved ancestor'
  /** One step removes a file, and the other creates its edited version at another path. */
  | 'rename'
  /** The two steps concern hard links to one file. */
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
  // The first set-attribute step for each inode. Its effect shows at all hard links.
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
      const parentStep = vacated.get(parentPath(step.expected.path));
      if (parentStep?.kind === 'remove') add(parentStep, step, 'child');
    }
    if (step.kind === 'remove') continue;

    const ancestor = [...ancestorsOf(step.path, plan.roots)].find((path) => targetSteps.has(path));
    const ancestorStep = targetSteps.get(ancestor!);
    add(step, ancestorStep, ancestorStep?.kind === 'create' ? 'parent' : 'moved ancestor');
    if (step.kind === 'setAttr') {
      add(step, targetSteps.get(step.path), 'update');
      const { id } = step.expected.stat;
      if (id === undefined) continue;
      if (adjusted.has(id)) add(step, adjusted.get(id), 'hard link', true);
      else adjusted.set(id, step);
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
