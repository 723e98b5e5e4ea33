// A plan knows files by their bytes, and a kill can stop it at any step. So which of the base's files
// is the one that an entry comes from has to be read from where they are, and from their modes.
import { isSameState, keyOfState, type Entry } from '../plan-file/format.ts';
import type { Seen } from './base-scanner.ts';
import type { Chart } from './manifest-index.ts';
import type { Situation } from './recovery-state.ts';

export class Lineage {
  readonly #chart: Chart;
  readonly #situation: Situation;
  /** After a kill, the modes that the plan knows files by, for each content. */
  readonly #modes = new Map<string, Set<number | undefined>>();

  constructor(chart: Chart, situation: Situation) {
    this.#chart = chart;
    this.#situation = situation;
    for (const { before, after } of situation.wasKilled ? chart.entries : []) {
      for (const state of [before, after]) {
        if (state?.type !== 'file') continue;
        const key = keyOfState(state);
        this.#modes.set(
          key,
          (this.#modes.get(key) ?? new Set<number | undefined>()).add(state.mode),
        );
      }
    }
  }

  /** What this base has where the entry comes from, or on the way from there. */
  candidatesFor(entry: Entry): Seen[] {
    const origin = entry.from ?? entry.path;
    const seen = [origin, ...this.#chart.routeFrom(origin)].flatMap(
      (path) => this.#situation.ours.get(path) ?? [],
    );
    const alike = seen.filter(({ state }) => state.type === entry.after!.type);
    const previous = this.#chart.previousOf(entry);
    const isExpected = ({ state }: Seen) => Number(isSameState(state, previous));
    return alike.sort((a, b) => isExpected(b) - isExpected(a));
  }

  /** The candidates, less those that are another of the plan's files and so have nothing to hand on. */
  formerSelvesOf(entry: Entry): Seen[] {
    const previous = this.#chart.previousOf(entry);
    return this.candidatesFor(entry).filter((seen) => {
      const { path, state } = seen;
      const { stat } = seen.found;
      if (this.#situation.disputes.has(path)) return true;
      if (this.#isLookalike(entry, seen)) return false;
      if (path === entry.path && isSameState(state, entry.after)) return true;
      if (!isSameState(state, previous)) return false;
      const successor = this.#chart.byPath.get(path)?.after;
      const isSuccessor = isSameState(state, successor) && stat.mode === successor!.mode;
      return !isSuccessor || stat.mode === previous!.mode;
    });
  }

  /** Whether `occupant`, which has the right bytes, is another file that the entry has yet to move over. */
  isYetToCome(entry: Entry, { path, found: { stat } }: Seen): boolean {
    const { from, before, after } = entry;
    if (from === undefined || path === from) return false;
    const previous = this.#chart.previousOf(entry);
    const source = this.#situation.ours.get(from);
    if (!source || !isSameState(source.state, previous) || !isSameState(previous, after)) {
      // To give it the mode would give that to its other names too.
      const isShared = (stat.nlink ?? 1) > this.#chart.namesOf(entry);
      const looksOld = isSameState(before, after) && stat.mode === before!.mode;
      return this.#situation.wasKilled && isShared && looksOld && stat.mode !== after!.mode;
    }
    const { mode } = source.found.stat;
    const successor = this.#chart.byPath.get(from)!.after;
    if (isSameState(source.state, successor))
      return mode === previous!.mode && mode !== successor!.mode;
    return mode === previous!.mode || stat.mode !== after!.mode;
  }

  /** Whether `holder` may be an old file that has the bytes of the one that moves here, but not its mode. */
  mayBeOld(entry: Entry, holder: Seen): boolean {
    const { path, from, after } = entry;
    if (this.#isLookalike(entry, holder)) return true;
    if (from === undefined || holder.path === from) return false;
    const olds = [path, holder.path].map((each) => this.#chart.byPath.get(each)?.before);
    return olds.some((old) => isSameState(old, after) && old!.mode !== after!.mode);
  }

  /** Whether `seen` has the bytes and the mode of another of the plan's files. A kill can leave one anywhere. */
  #isLookalike(entry: Entry, { state, found: { stat } }: Seen): boolean {
    if (entry.from === undefined || !this.#modes.get(keyOfState(state))?.has(stat.mode))
      return false;
    return stat.mode !== this.#chart.previousOf(entry)?.mode && stat.mode !== entry.after!.mode;
  }
}
