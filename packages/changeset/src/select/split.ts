import { TreeportError } from '@treeport/fs';
import { neededAncestors, withAncestors } from '../plan/ancestors.ts';
import { changesAt, type Difference } from '../plan/differences.ts';
import { oldTargetPathsOf } from '../plan/path-mapping.ts';
import { oldPathsOf, typeOf, type Plan, type Step } from '../plan/plan.ts';
import { dependenciesOf, type DependencyKind, type StepDependency } from './dependencies.ts';
import type { ChangeSide, SelectedPaths } from './selection.ts';

/** A plan in two parts. Each still speaks of the base as it is before either. */
export interface PlanSplit {
  readonly picked: Plan;
  readonly rest: Plan;
}

/** What is to become of the picked part. Whichever part is carried out must be able to go first. */
export type SelectionAction = 'commit' | 'discard';

const REASONS: Readonly<Record<DependencyKind, string>> = {
  parent: 'one is the directory of the other',
  child: 'a directory goes only once it is empty',
  update: 'they are one update',
  target: 'one takes the place of the other',
  'moved ancestor': 'one lies in a renamed directory',
  rename: 'they are the two ends of a rename',
  'hard link': 'they are names of one file',
};

/** A selection that would take apart what belongs together. */
export function inseparableError(
  action: SelectionAction,
  one: string,
  other: string,
  reason: string,
): TreeportError {
  const verb = action === 'commit' ? 'committed' : 'discarded';
  const message = `Nothing was ${verb}, because '${one}' cannot go without '${other}': ${reason}`;
  return Object.assign(new TreeportError('INSEPARABLE', message), { paths: [one, other], reason });
}

export function splitPlan(
  plan: Plan,
  differences: readonly Difference[],
  selected: SelectedPaths,
  action: SelectionAction,
): PlanSplit {
  const effects = effectsByStep(differences);
  const isPicked = ({ path, side: effect }: StepEffect) => selected.has(path, effect);
  const picked = new Set<Step>();
  // What shows as no change, such as a directory's time, goes along when all else does.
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

  // A directory that was made anew is no longer all new in either part.
  const steps = plan.steps.map((step) =>
    step.kind === 'adjust' && picked.size < plan.steps.length
      ? { ...step, isRecreated: false }
      : step,
  );
  const own = steps.filter((_, index) => picked.has(plan.steps[index]!));
  const others = steps.filter((_, index) => !picked.has(plan.steps[index]!));
  const oldTargets =
    plan.knownConflicts.length > 0 ? oldTargetPathsOf({ ...plan, steps }) : new Map<Step, string>();
  const [ownPaths, otherPaths] = [
    pathsReachedBy(own, plan, oldTargets),
    pathsReachedBy(others, plan, oldTargets),
  ];
  return {
    picked: subPlan(plan, own, (path) => ownPaths.has(path) || selected.has(path)),
    rest: subPlan(
      plan,
      others,
      (path) => otherPaths.has(path) || !(ownPaths.has(path) || selected.has(path)),
    ),
  };
}

interface StepEffect {
  readonly path: string;
  readonly side: ChangeSide;
  readonly isDirectory: boolean;
}

/** The ends of changes that each step accounts for. */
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
    // A change of mode to what only moves along with a directory can be had apart from the move.
    if (!after?.adjust || (after.step && after.step.path === path)) add(after?.step, arrival);
    add(after?.adjust, arrival);
  }
  return effects;
}

/** Takes along what goes without saying: the other half of an update, and the parents. */
function addImpliedSteps(
  dependencies: readonly StepDependency[],
  picked: Set<Step>,
  action: SelectionAction,
): void {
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
  // A file that comes back brings its directory back, and one that stays keeps its own.
  propagate(['update', 'child'], 'prerequisite', true);
  propagate(['parent'], 'step', false);
}

/** A move is whole or not at all. If all its files are picked, their directories go without saying. */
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
  { step, prerequisite: dependencies, kind }: StepDependency,
  picked: ReadonlySet<Step>,
  action: SelectionAction,
): TreeportError {
  const [one, other] = picked.has(step) ? [step, dependencies] : [dependencies, step];
  if (pathOf(one) !== pathOf(other))
    return inseparableError(action, pathOf(one), pathOf(other), REASONS[kind]);
  const reason = `the ${typeOf(dependencies)} that is there must go first`;
  return inseparableError(action, pathOf(one), pathOf(other), reason);
}

function pathOf(step: Step): string {
  return step.kind === 'remove' ? step.expected.path : step.path;
}

/** The old paths that steps act on or pass through. */
function pathsReachedBy(
  steps: readonly Step[],
  { roots }: Plan,
  oldTargets: ReadonlyMap<Step, string>,
) {
  const paths = steps.flatMap((step) => oldPathsOf(step).concat(oldTargets.get(step) ?? []));
  return withAncestors(paths, roots);
}

function subPlan(plan: Plan, steps: Step[], ownsConflictAt: (path: string) => boolean): Plan {
  // The other part may remove a directory that this one only passes through.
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
