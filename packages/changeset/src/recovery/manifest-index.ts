// Indexes a saved plan's entries under a real root, and derives from them the moves, the hard links
// and the intermediate states of a commit. It does no I/O.
import { baseName, compareText, isWithin, joinPath, parentPath } from '@treeport/fs';
import {
  contentKeyOf,
  ROOT_PATH,
  type ManifestEntry,
  type SavedState,
} from '../plan-file/format.ts';
import { isAtOrBelow } from '../plan/ancestors.ts';
import { MoveMap } from '../plan/path-mapping.ts';

export class ManifestIndex {
  /** With real paths, and sorted so that a directory comes before its contents. */
  readonly entries: readonly ManifestEntry[];
  readonly byPath: ReadonlyMap<string, ManifestEntry>;
  /** Old paths by new paths, for directories that do not merely move along with their parent. */
  readonly directoryMoves = new Map<string, string>();
  /** By path, the states (as `contentKeyOf`) that a commit killed amid directory moves may leave. */
  readonly transientStates = new Map<string, Set<string>>();
  readonly #roots: readonly string[];
  readonly #moveSources: ReadonlySet<string | undefined>;
  /** The sources and the targets of all moves. */
  readonly #movePaths: ReadonlySet<string>;
  /** How many `sameAs` entries point to each path. */
  readonly #extraLinkCounts = new Map<string, number>();
  /** These two maps cover only `directoryMoves`. */
  readonly #oldToNew: MoveMap;
  readonly #newToOld: MoveMap;

  constructor(relative: readonly ManifestEntry[], root: string, roots: readonly string[]) {
    const toRealPath = (path: string) => (path === ROOT_PATH ? root : joinPath(root, path));
    this.entries = relative
      .map(({ path, from, sameAs, ...states }) => ({
        ...states,
        path: toRealPath(path),
        from: from && toRealPath(from),
        sameAs: sameAs && toRealPath(sameAs),
      }))
      .sort((a, b) => compareText(a.path, b.path));
    this.byPath = new Map(this.entries.map((entry) => [entry.path, entry]));
    this.#roots = roots;
    this.#moveSources = new Set(this.entries.map(({ from }) => from));
    this.#movePaths = new Set(this.entries.flatMap(({ path, from }) => (from ? [path, from] : [])));

    for (const { path, after, from, sameAs } of this.entries) {
      if (sameAs !== undefined)
        this.#extraLinkCounts.set(sameAs, (this.#extraLinkCounts.get(sameAs) ?? 0) + 1);
      if (from === undefined || after!.type !== 'directory') continue;
      const oldParent = this.byPath.get(parentPath(path))?.from;
      if (oldParent === undefined || joinPath(oldParent, baseName(path)) !== from)
        this.directoryMoves.set(path, from);
    }
    const moves = [...this.directoryMoves];
    this.#newToOld = new MoveMap(moves, roots);
    this.#oldToNew = new MoveMap(
      moves.map(([to, from]) => [from, to]),
      roots,
    );
    for (const { path, before, after } of moves.length > 0 ? this.entries : []) {
      if (before) this.#addTransientState(this.transientPathsOfOld(path), before);
      if (after) this.#addTransientState(this.transientPathsOfNew(path), after);
    }
  }

  /**
   * Returns the old state that an entry derives from: that of its `from` path, or else its own.
   * There is none if its own old entry moves away, as for the new `a` in `mv a b; write a`.
   */
  sourceStateOf({ path, before, from }: ManifestEntry): SavedState | undefined {
    if (from !== undefined) return this.byPath.get(from)!.before;
    return this.#moveSources.has(path) ? undefined : before;
  }

  /** Returns how many hard links the plan gives the file at this entry's path. */
  linkCountOf({ path, sameAs = path }: ManifestEntry): number {
    return 1 + (this.#extraLinkCounts.get(sameAs) ?? 0);
  }

  entriesBelow(directory: string): ManifestEntry[] {
    return this.entries.filter(({ path }) => path !== directory && isWithin(directory, path));
  }

  /** Whether a path is at or below the source or the target of a move. */
  isMoving(path: string): boolean {
    return isAtOrBelow(this.#movePaths, path, this.#roots);
  }

  /**
   * Returns the paths that an old entry may have while this plan or its undo plan moves
   * directories. With `mv d/sub s; mv d e`, the file `d/sub/f` may be at `s/f` or at `e/sub/f`.
   */
  transientPathsOfOld(path: string): string[] {
    return this.#oldToNew
      .candidates(path)
      .flatMap((each) => [each, ...this.#newToOld.candidates(each)]);
  }

  /**
   * The same for a new entry. With `mv d e; write e/f`, an undo may leave the new file at `d/f`.
   */
  transientPathsOfNew(path: string): string[] {
    return this.#newToOld
      .candidates(path)
      .flatMap((each) => [each, ...this.#oldToNew.candidates(each)]);
  }

  #addTransientState(paths: readonly string[], state: SavedState): void {
    for (const path of paths) {
      const states = this.transientStates.get(path) ?? new Set();
      this.transientStates.set(path, states.add(contentKeyOf(state)));
    }
  }
}
