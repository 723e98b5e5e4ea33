import {
  attempt,
  capabilitiesAt,
  failed,
  foldName,
  futureRealPath,
  isPromise,
  isWithin,
  parentPath,
  realPathOfName,
  TreeportError,
  trimSlashes,
  type Change,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { isAtOrBelow, withAncestors } from '../plan/ancestors.ts';

/** Anything with a path: a change, an entry of a diff, or a conflict. */
export interface Located {
  readonly path: string;
  readonly kind?: Change['kind'] | 'rename';
  readonly from?: string;
}

/** A path stands for all that is below it too. A change or an entry of a diff stands for itself. */
export type PathSelection = string | readonly (string | Located)[];

/** Some of the held changes. A predicate is asked about each change, a directory's too. */
export type Selection = PathSelection | ((change: Change) => boolean);

/** All that is held outside a real path, also what shows as no change, such as a directory's time. */
export class OutsideSelection {
  constructor(readonly root: string) {}
}

/** A change has up to two ends: what leaves a path, and what comes to it. */
export type End = 'before' | 'after';

/** What a selection is made from. */
export interface Offer {
  readonly changes: readonly Change[];
  /** Further paths at which something is held. */
  readonly others: readonly string[];
  readonly roots: readonly string[];
  readonly bases: readonly TaskFs[];
}

/** A selection, as real paths. */
export class Picks {
  readonly #roots: readonly string[];
  readonly #trees = new Set<string>();
  readonly #ends = { before: new Set<string>(), after: new Set<string>() };
  readonly #outside: OutsideSelection | undefined;

  constructor(roots: readonly string[], outside?: OutsideSelection) {
    this.#outside = outside;
    this.#roots = roots;
  }

  /** Without an `end`, either will do. */
  has(path: string, end?: End): boolean {
    if (this.#outside) return !isWithin(this.#outside.root, path);
    const { before, after } = this.#ends;
    const isNamed = end ? this.#ends[end].has(path) : before.has(path) || after.has(path);
    return isNamed || isAtOrBelow(this.#trees, path, this.#roots);
  }

  add({ path, kind, from }: Located): void {
    if (kind === undefined) return void this.#trees.add(path);
    if (kind !== 'create') this.#ends.before.add(from ?? path);
    if (kind !== 'delete') this.#ends.after.add(path);
  }
}

/** With a `caller` to blame, a path that is neither held nor in the base is an error. */
export function* resolveSelection(
  selection: Selection | OutsideSelection,
  offer: Offer,
  caller?: string,
): Task<Picks> {
  if (selection instanceof OutsideSelection) return new Picks(offer.roots, selection);
  const picks = new Picks(offer.roots);
  if (typeof selection === 'function') {
    for (const change of offer.changes) if (ask(selection, change)) picks.add(change);
    return picks;
  }

  const held = [...offer.changes.map(({ path }) => path), ...offer.others];
  const known = withAncestors(held, offer.roots);

  // A path with a delete and a create has neither here.
  const kindAt = new Map<string, Change['kind'] | undefined>();
  for (const { path, kind } of offer.changes) kindAt.set(path, kindAt.has(path) ? undefined : kind);

  function* resolve(given: string): Task<string> {
    const path = trimSlashes(given);
    if (known.has(path)) return path;
    let isThere = false;
    for (const io of offer.bases) {
      for (const spell of [realPathOfName, futureRealPath]) {
        const real = yield* attempt(spell(io, path));
        if (!failed(real) && known.has(real)) return real;
      }
      if (failed(yield* attempt(io.lstat(path)))) continue;
      isThere = true;
      const key =
        (yield* capabilitiesAt(io, parentPath(path))).ignoresCase &&
        foldName(yield* realPathOfName(io, path));
      const twin = key && [...known].find((each) => foldName(each) === key);
      if (twin) return twin;
    }
    if (isThere || caller === undefined) return path;
    const message = `${caller}: no change is held at '${given}'. Give a path as the changes spell it`;
    throw new TreeportError('NO_SUCH_CHANGE', message);
  }

  for (const each of typeof selection === 'string' ? [selection] : selection) {
    const { path, kind, from }: Located = typeof each === 'string' ? { path: each } : each;
    const real = yield* resolve(path);
    const now = kind && caller === 'commit' ? kindAt.get(real) : undefined;
    if (now && (now === 'delete') !== (kind === 'delete')) {
      const message = `commit: the change at '${path}' is no longer a ${kind === 'delete' ? 'deletion' : 'write'}. Review it again`;
      throw new TreeportError('NO_SUCH_CHANGE', message);
    }
    picks.add({ kind, path: real, from: from && (yield* resolve(from)) });
  }
  return picks;
}

function ask(predicate: (change: Change) => unknown, change: Change): boolean {
  const answer = predicate(change);
  // A promise is truthy, so it would pick everything.
  if (!isPromise(answer)) return Boolean(answer);
  throw new TreeportError('INVALID_OPTIONS', 'The predicate in "only" must not be async');
}
