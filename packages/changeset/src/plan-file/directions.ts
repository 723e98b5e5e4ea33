// The two directions in which a plan is saved: forwards by `savePlan`, and backwards as a commit's
// undo plan. Each decides which modes, times and owners the saved plan sets.
import { isSameOwner, SET_ID_BITS, type Stat } from '@treeport/fs';
import { stateOfBaseEntry, type Difference, type EntryState } from '../plan/differences.ts';
import type { Plan } from '../plan/plan.ts';
import type { SavedState } from './format.ts';

type SavedAttributes = Pick<SavedState, 'mode' | 'mtimeMs' | 'uid' | 'gid'>;

/** The differences that a saved plan records, and how to describe their `after` entries. */
export interface PlanDirection {
  readonly differences: readonly Difference[];
  /** Returns the attributes to record for a difference that has an `after`. */
  attributesOf(difference: Difference): SavedAttributes;
  /** Whether `after` is a new inode, even if its content equals that of `before`. */
  isFresh(difference: Difference): boolean;
}

/**
 * Records a time or owner only if the changes set it, and also the owner of a set-id file. The rest
 * is left to the target base.
 */
export function forwards(plan: Plan, differences: readonly Difference[]): PlanDirection {
  const oldStates = new Map(differences.map(({ path, before }) => [path, before]));
  // A new hard link to an unchanged file needs an entry for that file, as its precondition.
  const linkSources = new Map<string, Difference>();
  for (const step of plan.steps) {
    if (step.kind !== 'link' || oldStates.get(step.expected.path)) continue;
    const [{ path }, file] = [step.expected, stateOfBaseEntry(step.expected)];
    linkSources.set(path, { path, before: file, after: file });
  }
  // `from` must name an entry of the saved plan that has a `before`.
  const changed = differences.map((each) => ({
    ...each,
    from: oldStates.get(each.from!) && each.from,
  }));
  return {
    differences: [...linkSources.values(), ...changed],
    attributesOf({ path, before, after, from }) {
      // Only the entries in `linkSources` have one state on both sides.
      if (after === before) return { mode: after!.stat.mode };
      return attributesToApply(after!, (after!.origin ?? oldStates.get(from ?? path))?.stat);
    },
    isFresh: ({ after }) => after?.step?.kind === 'create',
  };
}

/** `previous` is the entry that this one is derived from, if any. */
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
    // A set-id bit grants its owner's privileges, so the plan must name that owner.
    ...((setsOwner || (stat.type === 'file' && stat.mode & SET_ID_BITS)) && {
      uid: stat.uid,
      gid: stat.gid,
    }),
  };
}

/** Reverses the differences. A restored entry gets its old mode, mtime and owner back. */
export function backwards(differences: readonly Difference[]): PlanDirection {
  const committedStates = new Map(differences.map(({ path, after }) => [path, after]));
  const movedTo = new Map(differences.map(({ path, from }) => [from, path]));

  /** Returns the committed state of the inode to restore, unless the commit has replaced it. */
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
