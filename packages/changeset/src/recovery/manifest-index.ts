import { baseName, compareText, isWithin, joinPath, parentPath } from '@treeport/fs';
import { keyOfState, ROOT_PATH, type ManifestEntry, type SavedState } from '../plan-file/format.ts';
import { isAtOrBelow } from '../plan/ancestors.ts';
import { MoveMap } from '../plan/path-mapping.ts';

/** A saved plan's entries, put under a root, with what follows from them. It asks the base nothing. */
export class ManifestIndex {
  /** Sorted, so that a directory comes before what is in it. */
  readonly entries: readonly ManifestEntry[];
  readonly byPath: ReadonlyMap<string, ManifestEntry>;
  /** The directories that move other than along with their parents: old paths by new ones. */
  readonly directoryMoves = new Map<string, string>();
  /** What a kill may leave at other paths while directories move, as keys of states. */
  readonly transientStates = new Map<string, Set<string>>();
  readonly #roots: readonly string[];
  readonly #moveSources: ReadonlySet<string | undefined>;
  readonly #movePaths: ReadonlySet<string>;
  readonly #extraLinkCounts = new Map<string, number>();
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
      const parent = this.byPath.get(parentPath(path))?.from;
      if (parent === undefined || joinPath(parent, baseName(path)) !== from)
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

  /** What an entry is made from: what it expects at the path that it comes from, or at its own. */
  sourceStateOf({ path, before, from }: ManifestEntry): SavedState | undefined {
    if (from !== undefined) return this.byPath.get(from)!.before;
    return this.#moveSources.has(path) ? undefined : before;
  }

  /** How many names the plan gives the file that is to be at this entry's path. */
  linkCountOf({ path, sameAs = path }: ManifestEntry): number {
    return 1 + (this.#extraLinkCounts.get(sameAs) ?? 0);
  }

  /** The entries below a directory. */
  entriesBelow(directory: string): ManifestEntry[] {
    return this.entries.filter(({ path }) => path !== directory && isWithin(directory, path));
  }

  /** Whether it is at or below either end of a move. */
  isMoving(path: string): boolean {
    return isAtOrBelow(this.#movePaths, path, this.#roots);
  }

  /** Where an old entry may be while this plan, or the one that takes it back, moves directories. */
  transientPathsOfOld(path: string): string[] {
    return this.#oldToNew
      .candidates(path)
      .flatMap((each) => [each, ...this.#newToOld.candidates(each)]);
  }

  /** The same for a new entry. */
  transientPathsOfNew(path: string): string[] {
    return this.#newToOld
      .candidates(path)
      .flatMap((each) => [each, ...this.#oldToNew.candidates(each)]);
  }

  #addTransientState(paths: readonly string[], state: SavedState): void {
    for (const path of paths) {
      const states = this.transientStates.get(path) ?? new Set();
      this.transientStates.set(path, states.add(keyOfState(state)));
    }
  }
}
