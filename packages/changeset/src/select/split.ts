import { TreeportError } from '@treeport/fs';
import { neededAncestors, withAncestors } from '../plan/ancestors.ts';
import { changesAt, type Difference } from '../plan/differences.ts';
import { oldTargetPathsOf } from '../plan/path-mapping.ts';
import { oldPathsOf, typeOf, type Plan, type Step } from '../plan/plan.ts';
import { needsOf, type Bond, type Need } from './dependencies.ts';
import type { End, Picks } from './selection.ts';

/** A plan in two parts. Each still speaks of the base as it is before either. */
export interface Split {
  readonly picked: Plan;
  readonly rest: Plan;
}

/** What is to become of the picked part. Whichever part is carried out must be able to go first. */
export type SelectionAction = 'commit' | 'discard';

const REASONS: Readonly<Record<Bond, string>> = {
  parent: 'one is the directory of the other',
  child: 'a directory goes only once it is empty',
  update: 'they are one update',
  place: 'one takes the place of the other',
  moved: 'one lies in a renamed directory',
  rename: 'they are the two ends of a rename',
  'hard link': 'they are names of one file',
};

/** A selection that would take apart what belongs together. */
export function inseparable(
  fate: SelectionAction,
  one: string,
  other: string,
  reason: string,
): TreeportError {
  const done = fate === 'commit' ? 'committed' : 'discarded';
  const message = `Nothing was ${done}, because '${one}' cannot go without '${other}': ${reason}`;
  return Object.assign(new TreeportError('INSEPARABLE', message), { paths: [one, other], reason });
}

export function splitPlan(
  plan: Plan,
  differences: readonly Difference[],
  picks: Picks,
  fate: SelectionAction,
): Split {
  const ends = endsOf(differences);
  const isPicked = ({ path, end }: StepEnd) => picks.has(path, end);
  const picked = new Set<Step>();
  // What shows as no change, such as a directory's time, goes along when all else does.
  const isWhole = ends.size > 0 && [...ends.values()].every((each) => each.every(isPicked));
  for (const step of plan.steps) {
    if (isWhole || (ends.get(step)?.some(isPicked) ?? picks.has(pathOf(step)))) picked.add(step);
  }

  const needs = needsOf(plan);
  follow(needs, picked, fate);
  for (const step of picked) {
    if (step.kind === 'move') refuseHalf(ends.get(step) ?? [], isPicked, fate);
  }
  const isCarriedOut = (step: Step) => picked.has(step) === (fate === 'commit');
  const broken = needs.find((need) => isCarriedOut(need.step) && !isCarriedOut(need.needs));
  if (broken) throw unmet(broken, picked, fate);

  // A directory that was made anew is no longer all new in either part.
  const steps = plan.steps.map((step) =>
    step.kind === 'adjust' && picked.size < plan.steps.length
      ? { ...step, isRecreated: false }
      : step,
  );
  const own = steps.filter((_, at) => picked.has(plan.steps[at]!));
  const others = steps.filter((_, at) => !picked.has(plan.steps[at]!));
  const slots =
    plan.knownConflicts.length > 0 ? oldTargetPathsOf({ ...plan, steps }) : new Map<Step, string>();
  const [ownPaths, otherPaths] = [reachOf(own, plan, slots), reachOf(others, plan, slots)];
  return {
    picked: partOf(plan, own, (path) => ownPaths.has(path) || picks.has(path)),
    rest: partOf(
      plan,
      others,
      (path) => otherPaths.has(path) || !(ownPaths.has(path) || picks.has(path)),
    ),
  };
}

interface StepEnd {
  readonly path: string;
  readonly end: End;
  readonly isDirectory: boolean;
}

/** The ends of changes that each step accounts for. */
function endsOf(differences: readonly Difference[]): Map<Step, StepEnd[]> {
  const ends = new Map<Step, StepEnd[]>();
  const add = (step: Step | undefined, end: StepEnd) => {
    if (step && !ends.get(step)?.push(end)) ends.set(step, [end]);
  };
  for (const difference of differences) {
    if (changesAt(difference).length === 0) continue;
    const { path, before, departure, after } = difference;
    add(departure, { path, end: 'before', isDirectory: before?.stat.type === 'directory' });
    const arrival = { path, end: 'after', isDirectory: after?.stat.type === 'directory' } as const;
    // A change of mode to what only moves along with a directory can be had apart from the move.
    if (!after?.adjust || (after.step && after.step.path === path)) add(after?.step, arrival);
    add(after?.adjust, arrival);
  }
  return ends;
}

/** Takes along what goes without saying: the other half of an update, and the parents. */
function follow(needs: readonly Need[], picked: Set<Step>, fate: SelectionAction): void {
  function spread(bonds: readonly Bond[], from: 'step' | 'needs', isToPick: boolean): void {
    const next = new Map<Step, Step[]>();
    for (const need of needs.filter(({ bond }) => bonds.includes(bond))) {
      const to = need[from === 'step' ? 'needs' : 'step'];
      if (!next.get(need[from])?.push(to)) next.set(need[from], [to]);
    }
    const pending = [...next.keys()].filter((step) => picked.has(step) === isToPick);
    for (const step of pending) {
      for (const other of next.get(step) ?? []) {
        if (picked.has(other) === isToPick) continue;
        picked[isToPick ? 'add' : 'delete'](other);
        pending.push(other);
      }
    }
  }

  if (fate === 'commit') return spread(['update', 'parent'], 'step', true);
  // A file that comes back brings its directory back, and one that stays keeps its own.
  spread(['update', 'child'], 'needs', true);
  spread(['parent'], 'step', false);
}

/** A move is whole or not at all. If all its files are picked, their directories go without saying. */
function refuseHalf(
  ends: readonly StepEnd[],
  isPicked: (end: StepEnd) => boolean,
  fate: SelectionAction,
) {
  const files = ends.filter(({ isDirectory }) => !isDirectory);
  const missing = (files.length > 0 ? files : ends).find((end) => !isPicked(end));
  if (!missing) return;
  const named = ends.find(isPicked) ?? ends.find((end) => end !== missing) ?? missing;
  throw inseparable(fate, named.path, missing.path, 'they are parts of one rename');
}

function unmet(
  { step, needs, bond }: Need,
  picked: ReadonlySet<Step>,
  fate: SelectionAction,
): TreeportError {
  const [one, other] = picked.has(step) ? [step, needs] : [needs, step];
  if (pathOf(one) !== pathOf(other))
    return inseparable(fate, pathOf(one), pathOf(other), REASONS[bond]);
  const reason = `the ${typeOf(needs)} that is there must go first`;
  return inseparable(fate, pathOf(one), pathOf(other), reason);
}

function pathOf(step: Step): string {
  return step.kind === 'remove' ? step.expected.path : step.path;
}

/** The old paths that steps act on or pass through. */
function reachOf(steps: readonly Step[], { roots }: Plan, slots: ReadonlyMap<Step, string>) {
  const paths = steps.flatMap((step) => oldPathsOf(step).concat(slots.get(step) ?? []));
  return withAncestors(paths, roots);
}

function partOf(plan: Plan, steps: Step[], hasDispute: (path: string) => boolean): Plan {
  // The other part may remove a directory that this one only passes through.
  const removed = plan.steps.flatMap((step) =>
    step.kind === 'remove' && typeOf(step) === 'directory'
      ? { ...step.expected, keepsTime: false }
      : [],
  );
  const ways = neededAncestors({
    steps,
    ancestors: [...plan.ancestors, ...removed],
    roots: plan.roots,
  });
  return {
    ...plan,
    steps,
    ancestors: ways,
    knownConflicts: plan.knownConflicts.filter(({ path }) => hasDispute(path)),
  };
}
