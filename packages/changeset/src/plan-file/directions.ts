// A plan path by path, forwards or backwards, as a saved plan will have it.
import { isSameOwner, SET_ID_BITS, type Stat } from '@treeport/fs';
import {
  formerPathOf,
  stateOfBaseEntry,
  type Difference,
  type EntryState,
} from '../plan/differences.ts';
import type { Plan } from '../plan/plan.ts';
import type { Outcome } from './format.ts';

/** An entry of a saved plan, with real paths, and with its bytes still unread. */
export interface Transition {
  readonly path: string;
  readonly before: EntryState | undefined;
  readonly after: EntryState | undefined;
  readonly settings?: Pick<Outcome, 'mode' | 'mtimeMs' | 'uid' | 'gid'> | undefined;
  readonly from?: string | undefined;
  /** Whether it is another file than the one that was there, whatever it holds. */
  readonly isFresh?: boolean;
}

/** What was not set on purpose is left to the place where the plan is applied. */
export function forwards(plan: Plan, differences: readonly Difference[]): Transition[] {
  const olds = new Map(differences.map(({ path, before }) => [path, before]));
  // A new name for a file that stays as it is needs that file as a precondition.
  const linked = new Map<string, Transition>();
  for (const step of plan.steps) {
    if (step.kind !== 'link' || olds.get(step.expected.path)) continue;
    const [{ path, stat }, file] = [step.expected, stateOfBaseEntry(step.expected)];
    linked.set(path, { path, before: file, after: file, settings: { mode: stat.mode } });
  }

  const transitions = differences.map((difference): Transition => {
    const { path, before, after } = difference;
    const former = formerPathOf(difference);
    const from = olds.get(former!) && former;
    const previous = after?.origin ?? olds.get(from ?? path);
    const settings = after && settingsOf(after, previous?.stat);
    return {
      path,
      before: before && stateOfBaseEntry(before),
      after,
      settings,
      from,
      isFresh: after?.step?.kind === 'create',
    };
  });
  return [...linked.values(), ...transitions];
}

function settingsOf({ stat, step, adjust }: EntryState, previous: Stat | undefined) {
  const made = step?.kind === 'create' ? step : undefined;
  const given = made?.explicit ?? adjust?.attributes ?? {};
  const setsOwner =
    previous?.type === stat.type
      ? !isSameOwner(previous, stat)
      : (given.uid ?? given.gid) !== undefined;
  return {
    mode: made?.hasDefaultMode && !previous ? undefined : stat.mode,
    mtimeMs: given.mtimeMs,
    // A set-id bit hands out the rights of this owner, and of no other.
    ...((setsOwner || (stat.type === 'file' && stat.mode & SET_ID_BITS)) && {
      uid: stat.uid,
      gid: stat.gid,
    }),
  };
}

/** What comes back gets its mode, its time and its owner again. */
export function backwards(differences: readonly Difference[]): Transition[] {
  const arrivals = new Map(differences.map((each) => [formerPathOf(each), each]));
  return differences.map((difference): Transition => {
    const { path, before, after } = difference;
    if (!before) return { path, before: after, after: undefined };
    const { mode, mtimeMs, uid, gid } = before.stat;
    const arrival = arrivals.get(path);
    const later = (arrival ?? difference).after;
    const isSameEntry = later?.origin?.path === path;
    const keepsTime = isSameEntry && later.adjust?.attributes.mtimeMs === undefined;
    const keepsOwner = isSameEntry && isSameOwner(before.stat, later.stat);
    const settings = { mode, ...(!keepsTime && { mtimeMs }), ...(!keepsOwner && { uid, gid }) };
    return {
      path,
      before: after,
      after: stateOfBaseEntry(before),
      settings,
      from: arrival?.path,
      isFresh: !isSameEntry,
    };
  });
}
