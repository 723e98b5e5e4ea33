// Resolves the `only` and `force` options to real paths. With this folder's other files, that lets
// a part of the pending changes be committed, discarded or saved: split.ts divides the plan along
// its dependencies (dependencies.ts), and remainder.ts rebases what is left after a commit. The
// part that is applied must be valid without the other, or the selection is rejected.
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

/** A change, a diff entry or a conflict, as an element of a selection. */
export interface SelectionItem {
  /** The real path. */
  readonly path: string;
  /** With a kind, the item selects only that change. Without one, it selects the whole subtree. */
  readonly kind?: Change['kind'] | 'rename';
  /** For a rename, the old path. */
  readonly from?: string;
}

/** A path selects its whole subtree. A change or a diff entry selects only itself. */
export type PathSelection = string | readonly (string | SelectionItem)[];

/**
 * Selects some of the pending changes: a path, an array of paths, changes or diff entries, or a
 * predicate. A path includes everything below it. A predicate must be synchronous, and is called
 * for each change, including those of directories.
 */
export type Selection = PathSelection | ((change: Change) => boolean);

/** Selects everything outside a real path, even steps that show as no change (directory times). */
export class OutsideSelection {
  constructor(readonly root: string) {}
}

/** The two sides of a change: the entry that leaves a path, and the entry that arrives at it. */
export type ChangeSide = 'before' | 'after';

/** The pending changes against which a selection is resolved. */
interface SelectionScope {
  readonly changes: readonly Change[];
  /** Further paths that can be selected although they have no change: known conflicts. */
  readonly conflictPaths: readonly string[];
  readonly roots: readonly string[];
  /** Used to resolve the user's paths to real paths. */
  readonly bases: readonly TaskFs[];
}

/** A resolved selection. */
export class SelectedPaths {
  readonly #roots: readonly string[];
  readonly #subtrees = new Set<string>();
  readonly #exactPaths = { before: new Set<string>(), after: new Set<string>() };
  readonly #outside: OutsideSelection | undefined;

  constructor(roots: readonly string[], outside?: OutsideSelection) {
    this.#outside = outside;
    this.#roots = roots;
  }

  /** Whether a path is selected on the given side, or on either if `side` is omitted. */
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

/**
 * Resolves a selection against the pending changes. `caller` is the public function's name. If it
 * is passed, a path that neither has a pending change nor exists in the base throws
 * `NO_SUCH_CHANGE`. For `'commit'`, so does a selected write that has become a deletion, or the
 * reverse.
 */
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

  const pendingPaths = [...scope.changes.map(({ path }) => path), ...scope.conflictPaths];
  const known = withAncestors(pendingPaths, scope.roots);

  // A path with both a delete and a create maps to undefined.
  const kindAt = new Map<string, Change['kind'] | undefined>();
  for (const { path, kind } of scope.changes) kindAt.set(path, kindAt.has(path) ? undefined : kind);

  /** Converts a user's path to the form that the changes use: a real path, in the stored case. */
  function* resolve(input: string): Task<string> {
    const path = trimSlashes(input);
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
    const message = `${caller}: there is no pending change at '${input}'. Pass a path as it appears in the changes`;
    throw new TreeportError('NO_SUCH_CHANGE', message);
  }

  for (const item of typeof selection === 'string' ? [selection] : selection) {
    const { path, kind, from }: SelectionItem = typeof item === 'string' ? { path: item } : item;
    const real = yield* resolve(path);
    // A reviewed write must not select a deletion that has replaced it since, or the reverse.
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
  // A promise is truthy, so it would select everything.
  if (!isPromise(result)) return Boolean(result);
  throw new TreeportError('INVALID_OPTIONS', 'The predicate in "only" must not be async');
}
