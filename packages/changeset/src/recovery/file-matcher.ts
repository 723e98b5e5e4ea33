// A plan knows files by their bytes, and a kill can stop it at any step. So which of the base's files
// is the one that an entry comes from has to be read from where they are, and from their modes.
import { isSameState, keyOfState, type ManifestEntry } from '../plan-file/format.ts';
import type { ScannedEntry } from './base-scanner.ts';
import type { ManifestIndex } from './manifest-index.ts';
import type { RecoveryState } from './recovery-state.ts';

export class FileMatcher {
  readonly #index: ManifestIndex;
  readonly #recovery: RecoveryState;
  /** After a kill, the modes that the plan knows files by, for each content. */
  readonly #modesByContent = new Map<string, Set<number | undefined>>();

  constructor(index: ManifestIndex, recovery: RecoveryState) {
    this.#index = index;
    this.#recovery = recovery;
    for (const { before, after } of recovery.wasInterrupted ? index.entries : []) {
      for (const state of [before, after]) {
        if (state?.type !== 'file') continue;
        const key = keyOfState(state);
        this.#modesByContent.set(
          key,
          (this.#modesByContent.get(key) ?? new Set<number | undefined>()).add(state.mode),
        );
      }
    }
  }

  /** What this base has where the entry comes from, or on the way from there. */
  candidatesFor(entry: ManifestEntry): ScannedEntry[] {
    const origin = entry.from ?? entry.path;
    const scanned = [origin, ...this.#index.transientPathsOfOld(origin)].flatMap(
      (path) => this.#recovery.managed.get(path) ?? [],
    );
    const sameType = scanned.filter(({ state }) => state.type === entry.after!.type);
    const sourceState = this.#index.sourceStateOf(entry);
    const isExpected = ({ state }: ScannedEntry) => Number(isSameState(state, sourceState));
    return sameType.sort((a, b) => isExpected(b) - isExpected(a));
  }

  /** The candidates, less those that are another of the plan's files and so have nothing to hand on. */
  sourcesOf(entry: ManifestEntry): ScannedEntry[] {
    const sourceState = this.#index.sourceStateOf(entry);
    return this.candidatesFor(entry).filter((scanned) => {
      const { path, state, stat } = scanned;
      if (this.#recovery.conflicts.has(path)) return true;
      if (this.#isOtherPlanFile(entry, scanned)) return false;
      if (path === entry.path && isSameState(state, entry.after)) return true;
      if (!isSameState(state, sourceState)) return false;
      const successor = this.#index.byPath.get(path)?.after;
      const isSuccessor = isSameState(state, successor) && stat.mode === successor!.mode;
      return !isSuccessor || stat.mode === sourceState!.mode;
    });
  }

  /** Whether `occupant`, which has the right bytes, is another file that the entry has yet to move over. */
  isAwaitingReplacement(entry: ManifestEntry, { path, stat }: ScannedEntry): boolean {
    const { from, before, after } = entry;
    if (from === undefined || path === from) return false;
    const sourceState = this.#index.sourceStateOf(entry);
    const source = this.#recovery.managed.get(from);
    if (!source || !isSameState(source.state, sourceState) || !isSameState(sourceState, after)) {
      // To give it the mode would give that to its other names too.
      const isShared = (stat.nlink ?? 1) > this.#index.linkCountOf(entry);
      const looksOld = isSameState(before, after) && stat.mode === before!.mode;
      return this.#recovery.wasInterrupted && isShared && looksOld && stat.mode !== after!.mode;
    }
    const { mode } = source.stat;
    const successor = this.#index.byPath.get(from)!.after;
    if (isSameState(source.state, successor))
      return mode === sourceState!.mode && mode !== successor!.mode;
    return mode === sourceState!.mode || stat.mode !== after!.mode;
  }

  /** Whether `holder` may be an old file that has the bytes of the one that moves here, but not its mode. */
  mayHaveWrongMode(entry: ManifestEntry, reused: ScannedEntry): boolean {
    const { path, from, after } = entry;
    if (this.#isOtherPlanFile(entry, reused)) return true;
    if (from === undefined || reused.path === from) return false;
    const oldStates = [path, reused.path].map((each) => this.#index.byPath.get(each)?.before);
    return oldStates.some((old) => isSameState(old, after) && old!.mode !== after!.mode);
  }

  /** Whether `seen` has the bytes and the mode of another of the plan's files. A kill can leave one anywhere. */
  #isOtherPlanFile(entry: ManifestEntry, { state, stat }: ScannedEntry): boolean {
    if (entry.from === undefined || !this.#modesByContent.get(keyOfState(state))?.has(stat.mode))
      return false;
    return stat.mode !== this.#index.sourceStateOf(entry)?.mode && stat.mode !== entry.after!.mode;
  }
}
