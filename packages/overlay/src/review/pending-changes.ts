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
import { listerAtOnce } from '../layer/upper-layer.ts';
import { planOf } from '../plan/layer-to-plan.ts';
import { renewAfterRollback } from '../read-set/file-versions.ts';
import { ReadsRebase, resetDiscarded } from '../read-set/rebase.ts';
import type { Overlay } from '../store/overlay.ts';
import type { CommitOptions, DiffOptions, DiscardOptions, PlanLocation } from './options.ts';

const DEFAULT_MAX_BYTES = 4 * 1024 * 1024;

type ListerFor = (overlay: Overlay) => ReturnType<typeof baseListerOf>;

const listing: ListerFor = ({ base }) => baseListerOf(base.io);
const listingAtOnce: ListerFor = ({ layer }) => listerAtOnce(layer);

/** What an overlay holds, or the part of that which was picked. */
interface Part {
  readonly overlay: Overlay;
  readonly job: BoundPlan;
  readonly rest?: BoundPlan;
}

/** The changes that one or more overlays hold back, which are reviewed and committed as one. */
export class PendingChanges {
  /** Where the paths of a patch or a saved plan start, unless the user says. */
  roots: Omit<RootChoice, 'root'> = {};
  readonly #overlays: readonly Overlay[];
  readonly #versions = new ConflictVersions();

  constructor(overlays: readonly Overlay[]) {
    this.#overlays = overlays;
  }

  get bases(): FileSystem[] {
    return this.#overlays.map(({ base }) => base.fs);
  }

  /** No more changes are accepted after this. */
  seal(): void {
    for (const { store } of this.#overlays) store.session.seal();
  }

  /** Runs a task alone, after every call that was made before, awaited or not. */
  inTurn<T>(task: Task<T>): Promise<T> {
    return runInNextSlice(runEagerly, this.#alone(task));
  }

  /** Whether the base's file at this path was read, before or after a write that is still held. */
  wasRead(path: string): boolean {
    return this.#overlays.some(
      ({ layer }) => layer.reads.get(path)?.found !== undefined || layer.readAfterWrite.has(path),
    );
  }

  changesNow(): Change[] {
    return runSync(this.changes(listingAtOnce));
  }

  *changes(listerFor = listing): Task<Change[]> {
    const views = yield* this.#views(listerFor);
    return this.#merged(views.map(({ differences }) => differences.flatMap(changesAt)));
  }

  diff(mode: CallMode, options: DiffOptions): DiffEntry[] | Promise<DiffEntry[]> {
    return this.#look(mode, 'diffSync', () => this.#diff(options));
  }

  conflicts(mode: CallMode, { only }: DiscardOptions): Conflict[] | Promise<Conflict[]> {
    return this.#look(mode, 'conflictsSync', () => this.#conflicts(only));
  }

  /** The root that a plan of all the changes would get. */
  root(): Promise<{ root: string; isAnchored: boolean }> {
    const { plan, endpoints: sides } = soleJob(this.#overlays.map(({ layer }) => planOf(layer)));
    return this.inTurn(rootOf(sides[0].io, plan, this.roots));
  }

  save(mode: CallMode, to: PlanLocation, only: Selection | undefined): void | Promise<void> {
    return this.#look(mode, 'savePlanSync', () => this.#save(to, only));
  }

  commit(mode: CallMode, options: CommitOptions): void | Promise<void> {
    if (mode === 'sync') return this.#atOnce('commitSync', this.#commit(options));
    for (const overlay of this.#overlays) overlay.commits++;
    return this.inTurn(this.#commit(options)).finally(() => {
      for (const overlay of this.#overlays) overlay.commits--;
    });
  }

  discard({ only }: DiscardOptions): void {
    this.#atOnce('discard', this.#discard(only));
  }

  discardOutside(root: string): void {
    this.#atOnce('discard', this.#discard(new OutsideSelection(root)));
  }

  #atOnce<T>(operation: string, task: Task<T>): T {
    for (const overlay of this.#overlays) overlay.checkIdle(operation);
    return runSync(this.#alone(task));
  }

  #alone<T>(task: Task<T>): Task<T> {
    return this.#overlays.reduce((inner, overlay) => overlay.alone(inner), task);
  }

  #look<T>(mode: CallMode, operation: string, start: () => Task<T>): T | Promise<T> {
    return mode === 'sync'
      ? this.#atOnce(operation, start())
      : this.inTurn(this.#undisturbed(start));
  }

  /** A sync commit cannot wait its turn. It changes the base, so whatever it overtakes starts again. */
  *#undisturbed<T>(start: () => Task<T>): Task<T> {
    for (;;) {
      const layers = this.#overlays.map(({ layer }) => layer);
      const stands = () => this.#overlays.every(({ layer }, at) => layer === layers[at]);
      try {
        const value = yield* start();
        if (stands()) return value;
      } catch (error) {
        if (stands()) throw error;
      }
    }
  }

  *#views(listerFor: ListerFor) {
    const jobs = this.#overlays.map(({ layer }) => planOf(layer));
    const views = [];
    for (const [at, overlay] of this.#overlays.entries()) {
      const job = jobs[at]!;
      views.push({ overlay, job, differences: yield* differencesOf(job.plan, listerFor(overlay)) });
    }
    return views;
  }

  /** With a `caller`, a path that means nothing is an error. */
  *#select(selection: Selection | OutsideSelection, caller?: string, listerFor = listing) {
    const views = yield* this.#views(listerFor);
    const offer = {
      changes: views.flatMap(({ differences }) => differences.flatMap(changesAt)),
      others: views.flatMap(({ job }) => job.plan.knownConflicts.map(({ path }) => path)),
      roots: views.flatMap(({ job }) => job.plan.roots),
      bases: this.#overlays.map(({ base }) => base.io),
    };
    return { views, picks: yield* resolveSelection(selection, offer, caller) };
  }

  *#parts(
    only: Selection | OutsideSelection | undefined,
    caller: string,
    fate: SelectionAction = 'commit',
  ): Task<Part[]> {
    if (only === undefined)
      return this.#overlays.map((overlay) => ({ overlay, job: planOf(overlay.layer) }));
    const { views, picks } = yield* this.#select(
      only,
      caller,
      fate === 'discard' ? listingAtOnce : listing,
    );
    return views.map(({ overlay, job: { plan, endpoints: sides }, differences }) => {
      const { picked, rest } = splitPlan(plan, differences, picks, fate);
      return {
        overlay,
        job: { plan: picked, endpoints: sides },
        rest: { plan: rest, endpoints: sides },
      };
    });
  }

  #merged<T extends { readonly path: string }>(lists: readonly T[][]): T[] {
    return lists.length === 1
      ? lists[0]!
      : lists.flat().sort((a, b) => compareText(a.path, b.path));
  }

  *#diff({ only, maxBytes = DEFAULT_MAX_BYTES }: DiffOptions): Task<DiffEntry[]> {
    const selected = only === undefined ? undefined : yield* this.#select(only, 'diff');
    const lists: DiffEntry[][] = [];
    for (const { overlay, job, differences } of selected?.views ?? (yield* this.#views(listing))) {
      const [{ io }, { reads }] = [overlay.base, overlay.layer];
      const { root } = yield* rootOf(io, job.plan, this.roots);
      const comparer = new ContentComparer(job.endpoints, maxBytes, (found, digest) =>
        reads.versions.learnDigest(found, { digest }),
      );
      lists.push(yield* diffOf(differences, { io, comparer, root, picks: selected?.picks }));
    }
    return this.#merged(lists);
  }

  *#conflicts(only: Selection | undefined): Task<Conflict[]> {
    const lists: Conflict[][] = [];
    const parts = yield* this.#parts(only, 'conflicts');
    for (const { job } of parts) lists.push((yield* checkPreconditions(job)).conflicts);
    const conflicts = this.#merged(lists);
    yield* this.#versions.attach(conflicts, parts);
    return conflicts;
  }

  *#forced({ paths, versions }: ForceList, parts: readonly Part[]): Task<ForceTargets> {
    return { picks: (yield* this.#select(paths)).picks, versions, versionAt: versionsIn(parts) };
  }

  *#save(to: PlanLocation, only: Selection | undefined): Task {
    const parts = yield* this.#parts(only, 'savePlan');
    const writing = writePlan(soleJob(parts.map(({ job }) => job)), this.#planFile(to));
    yield* this.#versions.attachToError(writing, parts);
  }

  #planFile({ fs, path, root }: PlanLocation): PlanFile {
    if (this.#overlays.some((overlay) => overlay.fs.lstat === fs.lstat)) {
      const message =
        'A plan cannot be written to the overlay that holds it. Give its base, or another file system';
      throw new TreeportError('INVALID_OPTIONS', message);
    }
    return { ...this.roots, root, path, side: { fs, io: toTaskFs(fs) } };
  }

  *#discard(only: Selection | OutsideSelection | undefined): Task {
    const parts = yield* this.#parts(only, 'discard', 'discard');
    for (const { overlay, job, rest } of parts) {
      resetDiscarded(overlay.layer.reads, job.plan, rest?.plan);
      yield* rest ? overlay.hold(rest) : overlay.replaceLayer();
    }
    this.#versions.keepOnlyFor(parts.flatMap(({ rest }) => rest?.plan ?? []));
  }

  *#commit({ only, force, undo }: CommitOptions): Task {
    const parts = yield* this.#parts(only, 'commit');
    const forceList = force === undefined ? undefined : this.#versions.resolve(force);
    const forced = forceList && (yield* this.#forced(forceList, parts));
    const jobs: BoundPlan[] = [];
    const rests: (BoundPlan | undefined)[] = [];
    for (const { job, rest } of parts) {
      jobs.push(forced ? yield* forcePlan(job, forced) : job);
      rests.push(rest && (yield* materializeCopies(jobs.at(-1)!.plan, rest)));
    }

    for (const [at, { overlay }] of parts.entries())
      yield* overlay.dependents.copyUpBefore(jobs[at]!.plan);

    const rebases: (ReadsRebase | undefined)[] = [];
    for (const [at, part] of parts.entries()) rebases.push(yield* prepareRebase(part, jobs[at]!));

    const executing = this.#execute(jobs, undo && this.#planFile(undo));
    const untidy = yield* this.#versions.attachToError(executing, parts, forceList);
    this.#versions.keepOnlyFor(parts.flatMap(({ rest }) => rest?.plan ?? []));
    for (const [at, overlay] of this.#overlays.entries()) {
      const [{ plan }, rest] = [jobs[at]!, rests[at]];
      if (rebases[at]) yield* rebases[at].apply();
      if (!rest) yield* overlay.replaceLayer();
      else {
        yield* overlay.hold(yield* rebaseRemainder(plan, rest));
        yield* attempt(overlay.listMovedAgain());
      }
    }
    if (untidy) throw untidy;
  }

  *#execute(jobs: readonly BoundPlan[], undo: PlanFile | undefined): Task<Error | undefined> {
    const overlays = this.#overlays;
    return yield* commitPlan(jobs, {
      beforeChange: undo && (() => writeUndoPlan(soleJob(jobs), undo)),
      *afterRollback(replaced) {
        // There is nothing to take back, and the file would be in the way of another try.
        if (undo) yield* attempt(undo.side.io.unlink(undo.path));
        for (const [at, files] of replaced.entries())
          yield* renewAfterRollback(jobs[at]!, files, overlays[at]!.layer.reads.versions);
      },
    });
  }
}

/** `forced` is the part's job as it will be carried out. */
function* prepareRebase(
  { overlay, job, rest }: Part,
  forced: BoundPlan,
): Task<ReadsRebase | undefined> {
  // A sealed overlay with nothing left to commit never consults its read set again.
  if (!rest && overlay.store.session.view.isSealed) return undefined;
  // Forcing drops the removal of a file that is gone already, and its entry must go all the same.
  const removals = forced === job ? [] : job.plan.steps.filter(({ kind }) => kind === 'remove');
  const plan = { ...forced.plan, steps: [...removals, ...forced.plan.steps] };
  const rebasing = new ReadsRebase(overlay.layer.reads, { ...forced, plan });
  yield* rebasing.prepare();
  return rebasing;
}

function soleJob(jobs: readonly BoundPlan[]): BoundPlan {
  const [job = jobs[0]!, other] = jobs.filter(({ plan }) => plan.steps.length > 0);
  if (!other) return job;
  const message =
    'A plan is for one file system, and these changes are on two. Choose some with "only"';
  throw new TreeportError('UNSUPPORTED', message);
}
