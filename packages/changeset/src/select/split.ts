// Splits a plan into the selected steps and the rest, or throws `INSEPARABLE` if that would
// separate steps that depend on each other.
import { TreeportError } from '@treeport/fs';
import { neededAncestors, withAncestors } from '../plan/ancestors.ts';
import { changesAt, type Difference } from '../plan/differences.ts';
import { oldTargetPathsOf } from '../plan/path-mapping.ts';
import { oldPathsOf, typeOf, type Plan, type Step } from '../plan/plan.ts';
import { dependenciesOf, type DependencyKind, type StepDependency } from './dependencies.ts';
import type { ChangeSide, SelectedPaths } from './selection.ts';

/**
 * The two parts of a plan. The preconditions of both describe the base before either is applied.
 */
interface PlanSplit {
  readonly picked: Plan;
  readonly rest: Plan;
}

/**
 * What happens to the picked part. The part to apply (`picked` for a commit, `rest` for a discard)
 * must not depend on the other.
 */
export type SelectionAction = 'commit' | 'discard';

const REASONS: Readonly<Record<DependencyKind, string>> = {
  parent: 'one is a parent directory of the other',
  child: 'a directory can be deleted only once it is empty',
  update: 'they are one update',
  target: 'one replaces the other',
  'moved ancestor': 'one is inside a renamed directory',
  rename: 'they are the source and the target of a rename',
  'hard link': 'they are hard links to one file',
};

/** Builds the `INSEPARABLE` error, which has both `paths` and the `reason`. */
export function inseparableError(
  action: SelectionAction,
  one: string,
  other: string,
  reason: string,
): TreeportError {
  const verb = action === 'commit' ? 'committed' : 'discarded';
  const message = `Nothing was ${verb}, because '${one}' cannot be ${verb} without '${other}': ${reason}`;
  return Object.assign(new TreeportError('INSEPARABLE', message), { paths: [one, other], reason });
}

/**
 * Splits a plan by a selection. `differences` are the plan's own, and relate the selected paths to
 * its steps.
 */
export function splitPlan(
  plan: Plan,
  differences: readonly Difference[],
  selected: SelectedPaths,
  action: SelectionAction,
): PlanSplit {
  const effects = effectsByStep(differences);
  const isPicked = ({ path, side }: StepEffect) => selected.has(path, side);
  const picked = new Set<Step>();
  // If every visible change is selected, include invisible steps too, such as a directory's mtime.
  const isWhole = effects.size > 0 && [...effects.values()].every((each) => each.every(isPicked));
  for (const step of plan.steps) {
    if (isWhole || (effects.get(step)?.some(isPicked) ?? selected.has(pathOf(step))))
      picked.add(step);
  }

  const dependencies = dependenciesOf(plan);
  addImpliedSteps(dependencies, picked, action);
  for (const step of picked) {
    if (step.kind === 'move') assertWholeMove(effects.get(step) ?? [], isPicked, action);
  }
  const isApplied = (step: Step) => picked.has(step) === (action === 'commit');
  const broken = dependencies.find(
    (dependency) => isApplied(dependency.step) && !isApplied(dependency.prerequisite),
  );
  if (broken) throw unmetDependencyError(broken, picked, action);

  // If some steps are unpicked, a recreated directory may contain entries of the other part.
  const steps = plan.steps.map((step) =>
    step.kind === 'setAttr' && picked.size < plan.steps.length
      ? { ...step, isRecreated: false }
      : step,
  );
  const pickedSteps = steps.filter((_, index) => picked.has(plan.steps[index]!));
  const otherSteps = steps.filter((_, index) => !picked.has(plan.steps[index]!));
  const oldTargets =
    plan.knownConflicts.length > 0 ? oldTargetPathsOf({ ...plan, steps }) : new Map<Step, string>();
  const pickedPaths = pathsReachedBy(pickedSteps, plan, oldTargets);
  const otherPaths = pathsReachedBy(otherSteps, plan, oldTargets);
  // A known conflict goes to each part that reaches its path, and otherwise follows the selection.
  return {
    picked: subPlan(plan, pickedSteps, (path) => pickedPaths.has(path) || selected.has(path)),
    rest: subPlan(
      plan,
      otherSteps,
      (path) => otherPaths.has(path) || !(pickedPaths.has(path) || selected.has(path)),
    ),
  };
}

/** One side of a visible change that a step causes. A directory move has many. */
interface StepEffect {
  readonly path: string;
  readonly side: ChangeSide;
  readonly isDirectory: boolean;
}

function effectsByStep(differences: readonly Difference[]): Map<Step, StepEffect[]> {
  const effects = new Map<Step, StepEffect[]>();
  const add = (step: Step | undefined, effect: StepEffect) => {
    if (step && !effects.get(step)?.push(effect)) effects.set(step, [effect]);
  };
  for (const difference of differences) {
    if (changesAt(difference).length === 0) continue;
    const { path, before, departure, after } = difference;
    add(departure, { path, side: 'before', isDirectory: before?.stat.type === 'directory' });
    const arrival = { path, side: 'after', isDirectory: after?.stat.type === 'directory' } as const;
    // A `chmod` inside a moved directory can be selected without selecting the move.
    if (!after?.adjust || (after.step && after.step.path === path)) add(after?.step, arrival);
    add(after?.adjust, arrival);
  }
  return effects;
}

/** Adjusts `picked` for what the user need not list: parents, and the other half of an update. */
function addImpliedSteps(
  dependencies: readonly StepDependency[],
  picked: Set<Step>,
  action: SelectionAction,
): void {
  /** Spreads `shouldPick` transitively along dependencies of these kinds, starting at `from`. */
  function propagate(
    kinds: readonly DependencyKind[],
    from: 'step' | 'prerequisite',
    shouldPick: boolean,
  ): void {
    const next = new Map<Step, Step[]>();
    for (const dependency of dependencies.filter(({ kind }) => kinds.includes(kind))) {
      const to = dependency[from === 'step' ? 'prerequisite' : 'step'];
      if (!next.get(dependency[from])?.push(to)) next.set(dependency[from], [to]);
    }
    const pending = [...next.keys()].filter((step) => picked.has(step) === shouldPick);
    for (const step of pending) {
      for (const other of next.get(step) ?? []) {
        if (picked.has(other) === shouldPick) continue;
        picked[shouldPick ? 'add' : 'delete'](other);
        pending.push(other);
      }
    }
  }

  if (action === 'commit') return propagate(['update', 'parent'], 'step', true);
  // Discarding a file's deletion also discards the deletion of its directory.
  propagate(['update', 'child'], 'prerequisite', true);
  // A new directory is not discarded while a new entry in it remains.
  propagate(['parent'], 'step', false);
}

/** Throws if a move is only partly selected. Selecting all its files implies its directories. */
function assertWholeMove(
  effects: readonly StepEffect[],
  isPicked: (effect: StepEffect) => boolean,
  action: SelectionAction,
) {
  const files = effects.filter(({ isDirectory }) => !isDirectory);
  const missing = (files.length > 0 ? files : effects).find((effect) => !isPicked(effect));
  if (!missing) return;
  const named = effects.find(isPicked) ?? effects.find((effect) => effect !== missing) ?? missing;
  throw inseparableError(action, named.path, missing.path, 'they are parts of one rename');
}

function unmetDependencyError(
  { step, prerequisite, kind }: StepDependency,
  picked: ReadonlySet<Step>,
  action: SelectionAction,
): TreeportError {
  const [one, other] = picked.has(step) ? [step, prerequisite] : [prerequisite, step];
  if (pathOf(one) !== pathOf(other))
    return inseparableError(action, pathOf(one), pathOf(other), REASONS[kind]);
  const reason = `the existing ${typeOf(prerequisite)} must be removed first`;
  return inseparableError(action, pathOf(one), pathOf(other), reason);
}

function pathOf(step: Step): string {
  return step.kind === 'remove' ? step.expected.path : step.path;
}

/** Returns the old paths that the steps act on, and their ancestors. */
function pathsReachedBy(
  steps: readonly Step[],
  { roots }: Plan,
  oldTargets: ReadonlyMap<Step, string>,
) {
  const paths = steps.flatMap((step) => oldPathsOf(step).concat(oldTargets.get(step) ?? []));
  return withAncestors(paths, roots);
}

/**
 * Returns a plan with only these steps, and with the ancestors and conflicts that belong to them.
 */
function subPlan(plan: Plan, steps: Step[], ownsConflictAt: (path: string) => boolean): Plan {
  // A directory that the other part removes may be an ordinary ancestor for this one.
  const removed = plan.steps.flatMap((step) =>
    step.kind === 'remove' && typeOf(step) === 'directory'
      ? { ...step.expected, keepsTime: false }
      : [],
  );
  const ancestors = neededAncestors({
    steps,
    ancestors: [...plan.ancestors, ...removed],
    roots: plan.roots,
  });
  return {
    ...plan,
    steps,
    ancestors,
    knownConflicts: plan.knownConflicts.filter(({ path }) => ownsConflictAt(path)),
  };
}
