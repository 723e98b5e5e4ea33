// The controller behind `diff`, `conflicts`, `commit`, `discard` and `savePlan`.
//
// Each operation locks the overlays, converts their upper layers to plans, and leaves the work on
// those plans to the changeset package. A commit or a discard then replaces each layer with one
// that has the remaining changes. A commit that is rolled back leaves the layers as they were.
// `review.ts` wraps this class in the public methods.
import {
  baseListerOf,
  changesAt,
  checkPreconditions,
  commitPlan,
  ConflictVersions,
  ContentComparer,
  differencesOf,
  diffOf,
  forcePlan,
  materializeCopies,
  OutsideSelection,
  rebaseRemainder,
  resolveSelection,
  rootOf,
  splitPlan,
  versionsIn,
  writePlan,
  writeUndoPlan,
  type BoundPlan,
  type Conflict,
  type DiffEntry,
  type ForceList,
  type ForceTargets,
  type PlanFile,
  type RootChoice,
  type Selection,
  type SelectionAction,
} from '@treeport/changeset';
import {
  attempt,
  compareText,
  runEagerly,
  runInNextSlice,
  runSync,
  toTaskFs,
  TreeportError,
  type CallMode,
  type Change,
  type FileSystem,
  type Task,
} from '@treeport/fs';
import { syncListerOf } from '../layer/upper-layer.ts';
import { layerToPlan } from '../plan/layer-to-plan.ts';
import { refreshAfterRollback } from '../read-set/file-versions.ts';
import { ReadSetRebase, resetDiscarded } from '../read-set/rebase.ts';
import type { Overlay } from '../store/overlay.ts';
import type { CommitOptions, DiffOptions, DiscardOptions, PlanLocation } from './options.ts';

/** The default of `DiffOptions.maxBytes`. */
const DEFAULT_MAX_BYTES = 4 * 1024 * 1024;

/** Chooses how the entries of moved directories are listed. Only `liveLister` may wait. */
type ListerFor = (overlay: Overlay) => ReturnType<typeof baseListerOf>;

const liveLister: ListerFor = ({ base }) => baseListerOf(base.io);
const syncLister: ListerFor = ({ layer }) => syncListerOf(layer);

/** One overlay's changes, split by a selection. */
interface SelectedPart {
  readonly overlay: Overlay;
  /** The selected changes. */
  readonly bound: BoundPlan;
  /** The other changes. Undefined if there is no selection. */
  readonly rest?: BoundPlan;
}

/** The pending changes of one or more overlays, which are reviewed and committed together. */
export class PendingChanges {
  /**
   * Candidates, besides the working directory, for the root that paths in a patch or a saved plan
   * are relative to.
   */
  roots: Omit<RootChoice, 'root'> = {};
  readonly #overlays: readonly Overlay[];
  readonly #conflictVersions = new ConflictVersions();

  constructor(overlays: readonly Overlay[]) {
    this.#overlays = overlays;
  }

  get bases(): FileSystem[] {
    return this.#overlays.map(({ base }) => base.fs);
  }

  /** Makes the overlays reject all further changes. */
  seal(): void {
    for (const { store } of this.#overlays) store.session.seal();
  }

  /** Runs a task with no other call in flight, after all earlier calls, awaited or not. */
  runExclusive<T>(task: Task<T>): Promise<T> {
    return runInNextSlice(runEagerly, this.#withAllLocks(task));
  }

  /**
   * Whether the base's file at this path was read, before or after a write that is still pending.
   */
  wasRead(path: string): boolean {
    return this.#overlays.some(
      ({ layer }) =>
        layer.readSet.get(path)?.observed !== undefined || layer.readAfterWrite.has(path),
    );
  }

  /** Like `changes`, but synchronous even on a base without `sync`. */
  changesSync(): Change[] {
    return runSync(this.changes(syncLister));
  }

  /** Returns the net changes, sorted by path. */
  *changes(listerFor = liveLister): Task<Change[]> {
    const views = yield* this.#plansWithDifferences(listerFor);
    return this.#mergeByPath(views.map(({ differences }) => differences.flatMap(changesAt)));
  }

  diff(mode: CallMode, options: DiffOptions): DiffEntry[] | Promise<DiffEntry[]> {
    return this.#runQuery(mode, 'diffSync', () => this.#diff(options));
  }

  conflicts(mode: CallMode, { only }: DiscardOptions): Conflict[] | Promise<Conflict[]> {
    return this.#runQuery(mode, 'conflictsSync', () => this.#conflicts(only));
  }

  /** Returns the root that a saved plan of all the changes would get. */
  root(): Promise<{ root: string; mustBeSaved: boolean }> {
    const { plan, endpoints } = solePlan(this.#overlays.map(({ layer }) => layerToPlan(layer)));
    return this.runExclusive(rootOf(endpoints[0].io, plan, this.roots));
  }

  save(mode: CallMode, to: PlanLocation, only: Selection | undefined): void | Promise<void> {
    return this.#runQuery(mode, 'savePlanSync', () => this.#save(to, only));
  }

  commit(mode: CallMode, options: CommitOptions): void | Promise<void> {
    if (mode === 'sync') return this.#runExclusiveSync('commitSync', this.#commit(options));
    for (const overlay of this.#overlays) overlay.activeCommits++;
    return this.runExclusive(this.#commit(options)).finally(() => {
      for (const overlay of this.#overlays) overlay.activeCommits--;
    });
  }

  discard({ only }: DiscardOptions): void {
    this.#runExclusiveSync('discard', this.#discard(only));
  }

  /** Discards the changes that are not at or below `root`. */
  discardOutside(root: string): void {
    this.#runExclusiveSync('discard', this.#discard(new OutsideSelection(root)));
  }

  #runExclusiveSync<T>(operation: string, task: Task<T>): T {
    for (const overlay of this.#overlays) overlay.assertNoCommit(operation);
    return runSync(this.#withAllLocks(task));
  }

  #withAllLocks<T>(task: Task<T>): Task<T> {
    return this.#overlays.reduce((inner, overlay) => overlay.runExclusive(inner), task);
  }

  /**
   * Runs an operation that can be retried, since it changes no layer and writes at most a plan
   * file.
   */
  #runQuery<T>(mode: CallMode, operation: string, start: () => Task<T>): T | Promise<T> {
    return mode === 'sync'
      ? this.#runExclusiveSync(operation, start())
      : this.runExclusive(this.#retryIfLayerReplaced(start));
  }

  /**
   * Retries an async task if a sync commit or discard replaced a layer while it waited. Unlike
   * `Serial`, it ignores other sync writes: the task works on plans, which those do not affect.
   */
  *#retryIfLayerReplaced<T>(start: () => Task<T>): Task<T> {
    for (;;) {
      const layers = this.#overlays.map(({ layer }) => layer);
      const isCurrent = () => this.#overlays.every(({ layer }, index) => layer === layers[index]);
      try {
        const value = yield* start();
        if (isCurrent()) return value;
      } catch (error) {
        if (isCurrent()) throw error;
      }
    }
  }

  *#plansWithDifferences(listerFor: ListerFor) {
    const plans = this.#overlays.map(({ layer }) => layerToPlan(layer));
    const views = [];
    for (const [index, overlay] of this.#overlays.entries()) {
      const bound = plans[index]!;
      views.push({
        overlay,
        bound,
        differences: yield* differencesOf(bound.plan, listerFor(overlay)),
      });
    }
    return views;
  }

  /**
   * Resolves a selection. With a `caller`, a path that matches nothing is a `NO_SUCH_CHANGE` error.
   */
  *#select(selection: Selection | OutsideSelection, caller?: string, listerFor = liveLister) {
    const views = yield* this.#plansWithDifferences(listerFor);
    const candidates = {
      changes: views.flatMap(({ differences }) => differences.flatMap(changesAt)),
      conflictPaths: views.flatMap(({ bound }) =>
        bound.plan.knownConflicts.map(({ path }) => path),
      ),
      roots: views.flatMap(({ bound }) => bound.plan.roots),
      bases: this.#overlays.map(({ base }) => base.io),
    };
    return { views, selectedPaths: yield* resolveSelection(selection, candidates, caller) };
  }

  /** Splits each overlay's plan by `only`. `discard` is always sync, so it needs `syncLister`. */
  *#selectedParts(
    only: Selection | OutsideSelection | undefined,
    caller: string,
    action: SelectionAction = 'commit',
  ): Task<SelectedPart[]> {
    if (only === undefined)
      return this.#overlays.map((overlay) => ({ overlay, bound: layerToPlan(overlay.layer) }));
    const { views, selectedPaths } = yield* this.#select(
      only,
      caller,
      action === 'discard' ? syncLister : liveLister,
    );
    return views.map(({ overlay, bound: { plan, endpoints }, differences }) => {
      const { picked, rest } = splitPlan(plan, differences, selectedPaths, action);
      return {
        overlay,
        bound: { plan: picked, endpoints },
        rest: { plan: rest, endpoints },
      };
    });
  }

  #mergeByPath<T extends { readonly path: string }>(lists: readonly T[][]): T[] {
    return lists.length === 1
      ? lists[0]!
      : lists.flat().sort((a, b) => compareText(a.path, b.path));
  }

  *#diff({ only, maxBytes = DEFAULT_MAX_BYTES }: DiffOptions): Task<DiffEntry[]> {
    const selected = only === undefined ? undefined : yield* this.#select(only, 'diff');
    const lists: DiffEntry[][] = [];
    for (const { overlay, bound, differences } of selected?.views ??
      (yield* this.#plansWithDifferences(liveLister))) {
      const [{ io }, { readSet }] = [overlay.base, overlay.layer];
      const { root } = yield* rootOf(io, bound.plan, this.roots);
      const comparer = new ContentComparer(bound.endpoints, maxBytes, (precondition, digest) =>
        readSet.versions.setDigest(precondition, { digest }),
      );
      lists.push(
        yield* diffOf(differences, { io, comparer, root, selected: selected?.selectedPaths }),
      );
    }
    return this.#mergeByPath(lists);
  }

  *#conflicts(only: Selection | undefined): Task<Conflict[]> {
    const lists: Conflict[][] = [];
    const parts = yield* this.#selectedParts(only, 'conflicts');
    for (const { bound } of parts) lists.push((yield* checkPreconditions(bound)).conflicts);
    const conflicts = this.#mergeByPath(lists);
    yield* this.#conflictVersions.attach(conflicts, parts);
    return conflicts;
  }

  *#forceTargets(
    { paths, versions }: ForceList,
    parts: readonly SelectedPart[],
  ): Task<ForceTargets> {
    return {
      paths: (yield* this.#select(paths)).selectedPaths,
      versions,
      versionAt: versionsIn(parts),
    };
  }

  *#save(to: PlanLocation, only: Selection | undefined): Task {
    const parts = yield* this.#selectedParts(only, 'savePlan');
    const writing = writePlan(solePlan(parts.map(({ bound }) => bound)), this.#planFile(to));
    yield* this.#conflictVersions.attachToError(writing, parts);
  }

  /** Throws if the plan would be written to one of these overlays, whose lock the caller holds. */
  #planFile({ fs, path, root }: PlanLocation): PlanFile {
    if (this.#overlays.some((overlay) => overlay.fs.lstat === fs.lstat)) {
      const message =
        'A plan cannot be written to the overlay whose changes it saves. Use the base, or another file system';
      throw new TreeportError('INVALID_OPTIONS', message);
    }
    return { ...this.roots, root, path, endpoint: { fs, io: toTaskFs(fs) } };
  }

  *#discard(only: Selection | OutsideSelection | undefined): Task {
    const parts = yield* this.#selectedParts(only, 'discard', 'discard');
    for (const { overlay, bound, rest } of parts) {
      resetDiscarded(overlay.layer.readSet, bound.plan, rest?.plan);
      yield* rest ? overlay.replaceWithPlan(rest) : overlay.replaceLayer();
    }
    this.#conflictVersions.keepOnlyFor(parts.flatMap(({ rest }) => rest?.plan ?? []));
  }

  *#commit({ only, force, undo }: CommitOptions): Task {
    // Prepare. Nothing in this phase writes to the base.
    const parts = yield* this.#selectedParts(only, 'commit');
    const forceList = force === undefined ? undefined : this.#conflictVersions.resolve(force);
    const forced = forceList && (yield* this.#forceTargets(forceList, parts));
    const plans: BoundPlan[] = [];
    const rests: (BoundPlan | undefined)[] = [];
    for (const { bound, rest } of parts) {
      plans.push(forced ? yield* forcePlan(bound, forced) : bound);
      rests.push(rest && (yield* materializeCopies(plans.at(-1)!.plan, rest)));
    }

    for (const [index, { overlay }] of parts.entries())
      yield* overlay.dependents.copyUpBefore(plans[index]!.plan);

    const rebases: (ReadSetRebase | undefined)[] = [];
    for (const [index, part] of parts.entries())
      rebases.push(yield* prepareRebase(part, plans[index]!));

    // Commit. An error that is thrown here leaves the changes pending.
    const executing = this.#execute(plans, undo && this.#planFile(undo));
    const cleanupError = yield* this.#conflictVersions.attachToError(executing, parts, forceList);
    this.#conflictVersions.keepOnlyFor(parts.flatMap(({ rest }) => rest?.plan ?? []));
    // The commit has succeeded. Update the read sets, and keep only the unselected changes.
    for (const [index, overlay] of this.#overlays.entries()) {
      const [{ plan }, rest] = [plans[index]!, rests[index]];
      if (rebases[index]) yield* rebases[index].apply();
      if (!rest) yield* overlay.replaceLayer();
      else {
        yield* overlay.replaceWithPlan(yield* rebaseRemainder(plan, rest));
        yield* attempt(overlay.refreshListings());
      }
    }
    if (cleanupError) throw cleanupError;
  }

  /** Commits the plans. Returns, rather than throws, an error from the cleanup after success. */
  *#execute(plans: readonly BoundPlan[], undo: PlanFile | undefined): Task<Error | undefined> {
    const overlays = this.#overlays;
    return yield* commitPlan(plans, {
      beforeChange: undo && (() => writeUndoPlan(solePlan(plans), undo)),
      *afterRollback(replaced) {
        // After a rollback there is nothing to undo, and the file would block the next attempt.
        if (undo) yield* attempt(undo.endpoint.io.unlink(undo.path));
        for (const [index, files] of replaced.entries())
          yield* refreshAfterRollback(
            plans[index]!,
            files,
            overlays[index]!.layer.readSet.versions,
          );
      },
    });
  }
}

/** Prepares the read set's update. `forced` is the part's plan after `force` was applied to it. */
function* prepareRebase(
  { overlay, bound, rest }: SelectedPart,
  forced: BoundPlan,
): Task<ReadSetRebase | undefined> {
  // A sealed overlay with nothing left to commit never consults its read set again.
  if (!rest && overlay.store.session.view.isSealed) return undefined;
  // `force` drops the step that removes an already missing file, but its entry must still go.
  const removals = forced === bound ? [] : bound.plan.steps.filter(({ kind }) => kind === 'remove');
  const plan = { ...forced.plan, steps: [...removals, ...forced.plan.steps] };
  const rebasing = new ReadSetRebase(overlay.layer.readSet, { ...forced, plan });
  yield* rebasing.prepare();
  return rebasing;
}

/**
 * Returns the only plan that has steps, or the first if none has. Throws `UNSUPPORTED` if there are
 * several.
 */
function solePlan(plans: readonly BoundPlan[]): BoundPlan {
  const [first = plans[0]!, other] = plans.filter(({ plan }) => plan.steps.length > 0);
  if (!other) return first;
  const message =
    'A plan is for one file system, and these changes are on two. Choose some with "only"';
  throw new TreeportError('UNSUPPORTED', message);
}
