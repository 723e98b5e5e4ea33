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
export interface SelectionItem {
  readonly path: string;
  readonly kind?: Change['kind'] | 'rename';
  readonly from?: string;
}

/** A path stands for all that is below it too. A change or an entry of a diff stands for itself. */
export type PathSelection = string | readonly (string | SelectionItem)[];

/** Some of the held changes. A predicate is asked about each change, a directory's too. */
export type Selection = PathSelection | ((change: Change) => boolean);

/** All that is held outside a real path, also what shows as no change, such as a directory's time. */
export class OutsideSelection {
  constructor(readonly root: string) {}
}

/** A change has up to two ends: what leaves a path, and what comes to it. */
export type ChangeSide = 'before' | 'after';

/** What a selection is made from. */
export interface SelectionScope {
  readonly changes: readonly Change[];
  /** Further paths at which something is held. */
  readonly others: readonly string[];
  readonly roots: readonly string[];
  readonly bases: readonly TaskFs[];
}

/** A selection, as real paths. */
export class SelectedPaths {
  readonly #roots: readonly string[];
  readonly #subtrees = new Set<string>();
  readonly #exactPaths = { before: new Set<string>(), after: new Set<string>() };
  readonly #outside: OutsideSelection | undefined;

  constructor(roots: readonly string[], outside?: OutsideSelection) {
    this.#outside = outside;
    this.#roots = roots;
  }

  /** Without an `end`, either will do. */
  has(path: string, side?: ChangeSide): boolean {
    if (this.#outside) return !isWithin(this.#outside.root, path);
    const { before, after } = this.#exactPaths;
    const isNamed = side ? this.#exactPaths[side].has(path) : before.has(path) || after.has(path);
    return isNamed || isAtOrBelow(this.#subtrees, path, this.#roots);
  }

  add({ path, kind, from }: SelectionItem): void {
    if (kind === undefined) return void this.#subtrees.add(path);
    if (kind !== 'create') this.#exactPaths.before.add(from ?? path);
    if (kind !== 'delete') this.#exactPaths.after.add(path);
  }
}

/** With a `caller` to blame, a path that is neither held nor in the base is an error. */
export function* resolveSelection(
  selection: Selection | OutsideSelection,
  scope: SelectionScope,
  caller?: string,
): Task<SelectedPaths> {
  if (selection instanceof OutsideSelection) return new SelectedPaths(scope.roots, selection);
  const selected = new SelectedPaths(scope.roots);
  if (typeof selection === 'function') {
    for (const change of scope.changes) if (callPredicate(selection, change)) selected.add(change);
    return selected;
  }

  const pendingPaths = [...scope.changes.map(({ path }) => path), ...scope.others];
  const known = withAncestors(pendingPaths, scope.roots);

  // A path with a delete and a create has neither here.
  const kindAt = new Map<string, Change['kind'] | undefined>();
  for (const { path, kind } of scope.changes) kindAt.set(path, kindAt.has(path) ? undefined : kind);

  function* resolve(given: string): Task<string> {
    const path = trimSlashes(given);
    if (known.has(path)) return path;
    let existsInBase = false;
    for (const io of scope.bases) {
      for (const toRealPath of [realPathOfName, futureRealPath]) {
        const real = yield* attempt(toRealPath(io, path));
        if (!failed(real) && known.has(real)) return real;
      }
      if (failed(yield* attempt(io.lstat(path)))) continue;
      existsInBase = true;
      const key =
        (yield* capabilitiesAt(io, parentPath(path))).ignoresCase &&
        foldName(yield* realPathOfName(io, path));
      const alias = key && [...known].find((item) => foldName(item) === key);
      if (alias) return alias;
    }
    if (existsInBase || caller === undefined) return path;
    const message = `${caller}: no change is held at '${given}'. Give a path as the changes spell it`;
    throw new TreeportError('NO_SUCH_CHANGE', message);
  }

  for (const item of typeof selection === 'string' ? [selection] : selection) {
    const { path, kind, from }: SelectionItem = typeof item === 'string' ? { path: item } : item;
    const real = yield* resolve(path);
    const currentKind = kind && caller === 'commit' ? kindAt.get(real) : undefined;
    if (currentKind && (currentKind === 'delete') !== (kind === 'delete')) {
      const message = `commit: the change at '${path}' is no longer a ${kind === 'delete' ? 'deletion' : 'write'}. Review it again`;
      throw new TreeportError('NO_SUCH_CHANGE', message);
    }
    selected.add({ kind, path: real, from: from && (yield* resolve(from)) });
  }
  return selected;
}

function callPredicate(predicate: (change: Change) => unknown, change: Change): boolean {
  const result = predicate(change);
  // A promise is truthy, so it would pick everything.
  if (!isPromise(result)) return Boolean(result);
  throw new TreeportError('INVALID_OPTIONS', 'The predicate in "only" must not be async');
}
