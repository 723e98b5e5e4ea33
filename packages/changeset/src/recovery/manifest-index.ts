import { baseName, compareText, isWithin, joinPath, parentPath } from '@treeport/fs';
import { keyOfState, TOP, type Entry, type State } from '../plan-file/format.ts';
import { isAtOrBelow } from '../plan/ancestors.ts';
import { MoveMap } from '../plan/path-mapping.ts';

/** A saved plan's entries, put under a root, with what follows from them. It asks the base nothing. */
export class Chart {
  /** Sorted, so that a directory comes before what is in it. */
  readonly entries: readonly Entry[];
  readonly byPath: ReadonlyMap<string, Entry>;
  /** The directories that move other than along with their parents: old paths by new ones. */
  readonly directoryMoves = new Map<string, string>();
  /** What a kill may leave at other paths while directories move, as keys of states. */
  readonly inPassing = new Map<string, Set<string>>();
  readonly #roots: readonly string[];
  readonly #sources: ReadonlySet<string | undefined>;
  readonly #moving: ReadonlySet<string>;
  readonly #furtherNames = new Map<string, number>();
  readonly #forwards: MoveMap;
  readonly #backwards: MoveMap;

  constructor(relative: readonly Entry[], root: string, roots: readonly string[]) {
    const place = (path: string) => (path === TOP ? root : joinPath(root, path));
    this.entries = relative
      .map(({ path, from, sameAs, ...states }) => ({
        ...states,
        path: place(path),
        from: from && place(from),
        sameAs: sameAs && place(sameAs),
      }))
      .sort((a, b) => compareText(a.path, b.path));
    this.byPath = new Map(this.entries.map((entry) => [entry.path, entry]));
    this.#roots = roots;
    this.#sources = new Set(this.entries.map(({ from }) => from));
    this.#moving = new Set(this.entries.flatMap(({ path, from }) => (from ? [path, from] : [])));

    for (const { path, after, from, sameAs } of this.entries) {
      if (sameAs !== undefined)
        this.#furtherNames.set(sameAs, (this.#furtherNames.get(sameAs) ?? 0) + 1);
      if (from === undefined || after!.type !== 'directory') continue;
      const parent = this.byPath.get(parentPath(path))?.from;
      if (parent === undefined || joinPath(parent, baseName(path)) !== from)
        this.directoryMoves.set(path, from);
    }
    const moves = [...this.directoryMoves];
    this.#backwards = new MoveMap(moves, roots);
    this.#forwards = new MoveMap(
      moves.map(([to, from]) => [from, to]),
      roots,
    );
    for (const { path, before, after } of moves.length > 0 ? this.entries : []) {
      if (before) this.#notePassing(this.routeFrom(path), before);
      if (after) this.#notePassing(this.routeTo(path), after);
    }
  }

  /** What an entry is made from: what it expects at the path that it comes from, or at its own. */
  previousOf({ path, before, from }: Entry): State | undefined {
    if (from !== undefined) return this.byPath.get(from)!.before;
    return this.#sources.has(path) ? undefined : before;
  }

  /** How many names the plan gives the file that is to be at this entry's path. */
  namesOf({ path, sameAs = path }: Entry): number {
    return 1 + (this.#furtherNames.get(sameAs) ?? 0);
  }

  /** The entries below a directory. */
  below(directory: string): Entry[] {
    return this.entries.filter(({ path }) => path !== directory && isWithin(directory, path));
  }

  /** Whether it is at or below either end of a move. */
  isMoving(path: string): boolean {
    return isAtOrBelow(this.#moving, path, this.#roots);
  }

  /** Where an old entry may be while this plan, or the one that takes it back, moves directories. */
  routeFrom(path: string): string[] {
    return this.#forwards.each(path).flatMap((each) => [each, ...this.#backwards.each(each)]);
  }

  /** The same for a new entry. */
  routeTo(path: string): string[] {
    return this.#backwards.each(path).flatMap((each) => [each, ...this.#forwards.each(each)]);
  }

  #notePassing(route: readonly string[], state: State): void {
    for (const path of route) {
      const states = this.inPassing.get(path) ?? new Set();
      this.inPassing.set(path, states.add(keyOfState(state)));
    }
  }
}
