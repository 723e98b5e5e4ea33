// Heuristics that decide which file of the base an entry comes from, when several have the same
// content. They run whenever a plan is loaded, not only after a crash. A saved plan has no inode
// numbers, so the evidence is a file's path, mode and link count. A wrong guess can give a file
// another's attributes, but never other content.
//
// In the examples, `a` (mode 600) and `b` (mode 640) start with the same content.
import { contentKeyOf, hasSameTypeAndContent, type ManifestEntry } from '../plan-file/format.ts';
import type { ScannedEntry } from './base-scanner.ts';
import type { ManifestIndex } from './manifest-index.ts';
import type { RecoveryState } from './recovery-state.ts';

export class FileMatcher {
  readonly #index: ManifestIndex;
  readonly #recovery: RecoveryState;
  /** The modes that the plan has for each file content. Empty unless a commit was interrupted. */
  readonly #modesByContent = new Map<string, Set<number | undefined>>();

  constructor(index: ManifestIndex, recovery: RecoveryState) {
    this.#index = index;
    this.#recovery = recovery;
    for (const { before, after } of recovery.wasInterrupted ? index.entries : []) {
      for (const state of [before, after]) {
        if (state?.type !== 'file') continue;
        const key = contentKeyOf(state);
        const modes = this.#modesByContent.get(key) ?? new Set<number | undefined>();
        this.#modesByContent.set(key, modes.add(state.mode));
      }
    }
  }

  /**
   * Returns the base's entries of the right type at the manifest entry's source path, or wherever a
   * directory move may have taken that path. Those with the expected old content come first.
   */
  candidatesFor(entry: ManifestEntry): ScannedEntry[] {
    const origin = entry.from ?? entry.path;
    const scanned = [origin, ...this.#index.transientPathsOfOld(origin)].flatMap(
      (path) => this.#recovery.managed.get(path) ?? [],
    );
    const sameType = scanned.filter(({ state }) => state.type === entry.after!.type);
    const sourceState = this.#index.sourceStateOf(entry);
    const isExpected = ({ state }: ScannedEntry) =>
      Number(hasSameTypeAndContent(state, sourceState));
    return sameType.sort((a, b) => isExpected(b) - isExpected(a));
  }

  /**
   * Returns the candidates that may be this entry's earlier version, to be moved into place or to
   * pass on their mode and owner. Leaves out files that belong to another entry of the plan.
   */
  sourcesOf(entry: ManifestEntry): ScannedEntry[] {
    const sourceState = this.#index.sourceStateOf(entry);
    return this.candidatesFor(entry).filter((scanned) => {
      const { path, state, stat } = scanned;
      // A file that was edited outside is still the same file, should the conflict be forced.
      if (this.#recovery.conflicts.has(path)) return true;
      if (this.#isOtherPlanFile(entry, scanned)) return false;
      if (path === entry.path && hasSameTypeAndContent(state, entry.after)) return true;
      if (!hasSameTypeAndContent(state, sourceState)) return false;
      // With `mv a c; mv b a`, the file at `a` is no source for `c` once it has `b`'s mode.
      const successor = this.#index.byPath.get(path)?.after;
      const isSuccessor = hasSameTypeAndContent(state, successor) && stat.mode === successor!.mode;
      return !isSuccessor || stat.mode === sourceState!.mode;
    });
  }

  /**
   * Whether the entry's new content is at a path that only a pending directory move separates from
   * its target. Kill `mv d e; mv e/a e/b` between its renames, and the undo plan finds `e/b`
   * missing and no temp file. The file is not lost, though: it is at `e/a`, and the undo will move
   * it to `d/a`.
   */
  isInTransit({ path, after }: ManifestEntry): boolean {
    const paths = this.#index.transientPathsOfNew(path).filter((each) => each !== path);
    return paths.some((each) =>
      hasSameTypeAndContent(this.#recovery.managed.get(each)?.state, after),
    );
  }

  /**
   * Whether the file at the entry's target is an old one that the move has yet to replace, although
   * it has the right content. With `mv a b`, content alone would suggest that `b` is finished.
   */
  isAwaitingReplacement(entry: ManifestEntry, { path, stat }: ScannedEntry): boolean {
    const { from, before, after } = entry;
    if (from === undefined || path === from) return false;
    const sourceState = this.#index.sourceStateOf(entry);
    const source = this.#recovery.managed.get(from);
    // There is no unedited source left to move, so the file at the target normally is the result.
    if (
      !source ||
      !hasSameTypeAndContent(source.state, sourceState) ||
      !hasSameTypeAndContent(sourceState, after)
    ) {
      // The exception: undoing `mv b c; ln a b` after a crash, while the old `b` has a temp name.
      // The file at `b` is a hard link to `a`, so restoring its mode would change `a` too.
      const isShared = (stat.nlink ?? 1) > this.#index.linkCountOf(entry);
      const looksOld = hasSameTypeAndContent(before, after) && stat.mode === before!.mode;
      return this.#recovery.wasInterrupted && isShared && looksOld && stat.mode !== after!.mode;
    }
    const { mode } = source.stat;
    const successor = this.#index.byPath.get(from)!.after;
    // The source path gets the same content again, as in a swap, so only its mode shows progress.
    if (hasSameTypeAndContent(source.state, successor))
      return mode === sourceState!.mode && mode !== successor!.mode;
    // The source still exists. The move is done only if the source has lost its old mode, and the
    // target has the new one.
    return mode === sourceState!.mode || stat.mode !== after!.mode;
  }

  /**
   * Whether `reused` may be another file with the same content, so that its mode must be set even
   * if the plan does not change it. With `mv a b`, a reused old `b` must get the mode 600.
   */
  mayHaveWrongMode(entry: ManifestEntry, reused: ScannedEntry): boolean {
    const { path, from, after } = entry;
    if (this.#isOtherPlanFile(entry, reused)) return true;
    if (from === undefined || reused.path === from) return false;
    const oldStates = [path, reused.path].map((each) => this.#index.byPath.get(each)?.before);
    return oldStates.some((old) => hasSameTypeAndContent(old, after) && old!.mode !== after!.mode);
  }

  /**
   * Whether a file has the content and mode of another of the plan's files, and not of this entry.
   * With `mv a d/b; mv d a`, a crash can leave the old `d/b` (mode 640) at `a/b`, `a`'s target.
   */
  #isOtherPlanFile(entry: ManifestEntry, { state, stat }: ScannedEntry): boolean {
    if (entry.from === undefined || !this.#modesByContent.get(contentKeyOf(state))?.has(stat.mode))
      return false;
    return stat.mode !== this.#index.sourceStateOf(entry)?.mode && stat.mode !== entry.after!.mode;
  }
}
