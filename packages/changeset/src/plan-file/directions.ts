// A plan path by path, forwards or backwards, as a saved plan will have it.
import { isSameOwner, SET_ID_BITS, type Stat } from '@treeport/fs';
import { stateOfBaseEntry, type Difference, type EntryState } from '../plan/differences.ts';
import type { Plan } from '../plan/plan.ts';
import type { SavedState } from './format.ts';

type SavedAttributes = Pick<SavedState, 'mode' | 'mtimeMs' | 'uid' | 'gid'>;

export interface PlanDirection {
  readonly differences: readonly Difference[];
  attributesOf(difference: Difference): SavedAttributes;
  isFresh(difference: Difference): boolean;
}

/** What was not set on purpose is left to the place where the plan is applied. */
export function forwards(plan: Plan, differences: readonly Difference[]): PlanDirection {
  const oldStates = new Map(differences.map(({ path, before }) => [path, before]));
  const linkSources = new Map<string, Difference>();
  for (const step of plan.steps) {
    if (step.kind !== 'link' || oldStates.get(step.expected.path)) continue;
    const [{ path }, file] = [step.expected, stateOfBaseEntry(step.expected)];
    linkSources.set(path, { path, before: file, after: file });
  }
  const changed = differences.map((each) => ({
    ...each,
    from: oldStates.get(each.from!) && each.from,
  }));
  return {
    differences: [...linkSources.values(), ...changed],
    attributesOf({ path, before, after, from }) {
      if (after === before) return { mode: after!.stat.mode };
      return attributesToApply(after!, (after!.origin ?? oldStates.get(from ?? path))?.stat);
    },
    isFresh: ({ after }) => after?.step?.kind === 'create',
  };
}

function attributesToApply({ stat, step, adjust }: EntryState, previous: Stat | undefined) {
  const creation = step?.kind === 'create' ? step : undefined;
  const explicit = creation?.explicit ?? adjust?.attributes ?? {};
  const setsOwner =
    previous?.type === stat.type
      ? !isSameOwner(previous, stat)
      : (explicit.uid ?? explicit.gid) !== undefined;
  return {
    mode: creation?.hasDefaultMode && !previous ? undefined : stat.mode,
    mtimeMs: explicit.mtimeMs,
    // A set-id bit hands out the rights of this owner, and of no other.
    ...((setsOwner || (stat.type === 'file' && stat.mode & SET_ID_BITS)) && {
      uid: stat.uid,
      gid: stat.gid,
    }),
  };
}

/** What comes back gets its mode, its time and its owner again. */
export function backwards(differences: readonly Difference[]): PlanDirection {
  const committedStates = new Map(differences.map(({ path, after }) => [path, after]));
  const movedTo = new Map(differences.map(({ path, from }) => [from, path]));

  function survivorOf({ path, from }: Difference): EntryState | undefined {
    const state = committedStates.get(from ?? path);
    return state?.origin?.path === path ? state : undefined;
  }

  return {
    differences: differences.map(({ path, before, after }) => ({
      path,
      before: after,
      after: before,
      from: before && movedTo.get(path),
    })),
    attributesOf(difference) {
      const { stat } = difference.after!;
      const { mode, mtimeMs, uid, gid } = stat;
      const survivor = survivorOf(difference);
      const keepsTime = survivor && survivor.adjust?.attributes.mtimeMs === undefined;
      const keepsOwner = survivor && isSameOwner(stat, survivor.stat);
      return { mode, ...(!keepsTime && { mtimeMs }), ...(!keepsOwner && { uid, gid }) };
    },
    isFresh: (difference) => !survivorOf(difference),
  };
}
