import {
  FileSystemError,
  foldName,
  isContentRef,
  joinPath,
  parentPath,
  requireOperation,
  setModeOrThrow,
  wouldBypass,
  type Stat,
  type Task,
  type TaskFs,
  type TempPurpose,
} from '@treeport/fs';
import { withAncestors } from '../plan/ancestors.ts';
import { ConflictError } from '../plan/conflict-error.ts';
import {
  hasTarget,
  isCaseRename,
  typeOf,
  vacatedPathsOf,
  type Conflict,
  type MoveStep,
  type Precondition,
  type RemoveStep,
  type TargetStep,
} from '../plan/plan.ts';
import { hasSameSizeAndMtime, statIfExists } from '../plan/preconditions.ts';
import { duplicate, secondName } from './backup.ts';
import type { Workshop } from './context.ts';
import { isAt, pathAt, pathOf, type Location, type Spot } from './entry-tracker.ts';
import { adjustFile, narrowFile } from './file-attributes.ts';
import { orderOf, type Turn } from './order.ts';
import type { Staged } from './stage.ts';
import { blaming } from './undo-stack.ts';

/**
 * Renames everything into its place. It destroys nothing: whatever is replaced or removed stays
 * under a temporary name, and is looked at once more on its way there.
 */
export class Placer {
  /** The old paths whose files were replaced. A rollback may put copies there. */
  readonly replaced = new Set<string>();
  /** The old paths of the files that had their last look before they were set aside. */
  readonly #checked = new Set<string>();
  readonly #shop: Workshop;
  readonly #io: TaskFs;
  readonly #staged: Staged;
  readonly #resaved: ReadonlyMap<string, Stat>;
  readonly #departures: ReadonlyMap<string, RemoveStep | MoveStep>;
  readonly #placements: TargetStep[];
  /** The new paths at or above bytes that were written, and so may have been read from what they displace. */
  readonly #written: ReadonlySet<string>;

  constructor(shop: Workshop, staged: Staged, resaved: ReadonlyMap<string, Stat>) {
    const { plan, endpoints: sides } = shop.job;
    this.#shop = shop;
    this.#io = sides[0].io;
    this.#staged = staged;
    this.#resaved = resaved;
    this.#departures = vacatedPathsOf(plan);
    this.#placements = plan.steps
      .filter(hasTarget)
      .filter((step) => step.kind !== 'create' || !staged.inPlace.has(step));
    const written = plan.steps.flatMap((step) =>
      step.kind === 'create' && step.content && !isContentRef(step.content) ? step.path : [],
    );
    this.#written = withAncestors(written, plan.roots);
  }

  *run(): Task {
    const shop = this.#shop;
    const { plan } = shop.job;
    const adjusts = plan.steps.flatMap((step) =>
      step.kind === 'adjust' && typeOf(step) !== 'directory' ? step : [],
    );
    for (const step of adjusts) yield* narrowFile(shop, step);
    for (const turn of orderOf(plan, this.#placements))
      yield* blaming(turn.step.path, this.#place(turn));
    const removals = plan.steps.filter((step) => step.kind === 'remove');
    // A wrapper may guard some paths against `unlink`, so it gets to see the user's own.
    const showsPaths = this.#io.link && wouldBypass(shop.job.endpoints[0].fs, 'link', 'unlink');
    for (const { expected: was } of showsPaths ? removals : []) {
      if (was.stat.type !== 'directory' && this.#isHome(was))
        yield* blaming(was.path, this.#unlink(was));
    }
    for (const { expected: was } of removals) {
      const isInRemoved = this.#departures.get(parentPath(was.path))?.kind === 'remove';
      if (!isInRemoved && this.#isHome(was)) yield* blaming(was.path, this.#setAside(was, 'spare'));
    }
    for (const { expected: was } of removals) yield* blaming(was.path, this.#checkRemoved(was));
    for (const step of adjusts) yield* adjustFile(shop, step);
  }

  *#place({ step, isEarly }: Turn): Task {
    const shop = this.#shop;
    const { spots, names } = shop;
    const place = spots.placeOf(step);
    const departure =
      step.oldTargetPath === undefined ? undefined : this.#departures.get(step.oldTargetPath);
    const old = departure?.expected;
    const spot = yield* this.#arriving(step);
    // What the commit has made can be removed again, for as long as no one else has written to it.
    const isLeaf = step.kind !== 'move' && typeOf(step) !== 'directory';
    const direct = step.kind === 'create' ? this.#staged.direct.get(step) : undefined;
    const made = isLeaf && !direct ? { ...(yield* this.#io.lstat(pathOf(spot))) } : undefined;
    let spare: Spot | undefined;
    if (old && this.#isHome(old)) {
      const isSwap = old.stat.type === 'directory' || typeOf(step) === 'directory';
      const isNeeded = isEarly || isCaseRename(step) || departure.kind === 'move';
      // Some drives keep the old spelling of a name that is renamed over.
      if (!isSwap && !isCaseRename(step))
        spare = yield* duplicate(shop, spots.old(old.path), old.stat, isNeeded ? 'kept' : 'spare');
      // Without a spare the name is empty for a moment, and the old entry must outlast a kill.
      const mayGo = isSwap && !isNeeded && !this.#written.has(step.path);
      if (!spare) yield* this.#setAside(old, mayGo ? 'spare' : 'kept');
    } else if (yield* statIfExists(this.#io.lstat(pathAt(place)))) {
      this.#refuseTaken(step);
    }

    const over = spare && { old: spots.old(old!.path), spare, stat: yield* this.#expect(old!) };
    if (over) this.replaced.add(old!.path);
    if (direct) return yield* names.write(direct, spot, place, over);
    const isCopied = yield* this.#renamesByCopy(place);
    if (over && isCopied) names.guardAgainstHalfReplace(spot, over);
    yield* over ? names.replace(spot, over.old, over.spare, made) : names.move(spot, place, made);
    if (made && isCopied) Object.assign(made, yield* this.#io.lstat(pathOf(spot)));
  }

  /** There, a file has another time after a rename, and perhaps another etag. */
  *#renamesByCopy({ directory }: Location): Task<boolean> {
    const { volume } = yield* this.#shop.directories.surroundingsIn(directory!);
    return volume.capabilities.atomicRename === false;
  }

  *#arriving(step: TargetStep): Task<Spot> {
    const { spots, names } = this.#shop;
    if (step.kind === 'move') return spots.old(step.expected.path);
    const spot = spots.made(step.path);
    if (step.kind === 'create') {
      const mode = this.#staged.withheld.get(step);
      if (mode !== undefined) yield* setModeOrThrow(this.#io, pathOf(spot), mode);
      return spot;
    }
    // Not sooner: its directory may have been open to more readers until it moved.
    spot.at = names.beside(spot.at);
    const link = requireOperation(this.#io, 'link', step.path);
    yield* names.create(spot, (to) => link(pathOf(spots.old(step.expected.path)), to));
    return spot;
  }

  /** Where no second name can be made, the file is left to be set aside. */
  *#unlink(was: Precondition): Task {
    const { spots, names } = this.#shop;
    const spare = yield* secondName(this.#shop, spots.old(was.path));
    if (spare) yield* names.unlink(spots.old(was.path), spare);
  }

  #isHome({ path }: Precondition): boolean {
    const { spots } = this.#shop;
    return isAt(spots.old(path), spots.homeOf(path));
  }

  *#setAside({ path }: Precondition, purpose: TempPurpose): Task {
    const { spots, names } = this.#shop;
    const spot = spots.old(path);
    if (yield* this.#renamesByCopy(spot.at)) yield* this.#checkBeforeCopy(path);
    yield* names.move(spot, names.beside(spot.at, purpose));
  }

  /** Where a copy would not look like its original, the last look comes before the rename. */
  *#checkBeforeCopy(path: string): Task {
    const { kind, expected: was } = this.#departures.get(path) ?? {};
    if (kind !== 'remove' || !was || this.replaced.has(path)) return;
    if (was.stat.type !== 'directory') {
      yield* this.#expect(was);
      return void this.#checked.add(path);
    }
    for (const { name } of yield* this.#io.readdir(pathOf(this.#shop.spots.old(path)))) {
      yield* this.#checkBeforeCopy(joinPath(path, name));
    }
  }

  *#expect({ path, stat }: Precondition): Task<Stat> {
    const now = yield* statIfExists(this.#io.lstat(pathOf(this.#shop.spots.old(path))));
    if (!now) conflict(path, 'deleted');
    if (!hasSameSizeAndMtime(this.#resaved.get(path) ?? stat, now)) conflict(path, 'modified');
    return now;
  }

  /** Under its temporary name, no one else finds it to change it any more. */
  *#checkRemoved(was: Precondition): Task {
    if (was.stat.type !== 'directory') {
      // What was replaced has been checked, and its spare may be a copy.
      if (!this.replaced.has(was.path) && !this.#checked.has(was.path)) yield* this.#expect(was);
      return;
    }
    const path = pathOf(this.#shop.spots.old(was.path));
    const entries = yield* this.#io.readdir(path);
    for (const { name } of entries) {
      const child = joinPath(was.path, name);
      if (this.#departures.get(child)?.kind !== 'remove' && !this.#shop.names.owns(name))
        conflict(child, 'created');
    }
    if (entries.length > 0 && this.#io.access) yield* this.#io.access(path, 'write');
  }

  #refuseTaken({ path, oldTargetPath: slot }: TargetStep): never {
    const hasTwin = this.#shop.job.plan.steps.some(
      (other) => hasTarget(other) && other.path !== path && foldName(other.path) === foldName(path),
    );
    if (!hasTwin) conflict(slot ?? path, 'created');
    const reason = 'the file system takes this name for another that the commit wrote';
    throw new FileSystemError('EEXIST', 'rename', path, { reason });
  }
}

function conflict(path: string, reason: Conflict['reason']): never {
  throw new ConflictError([{ path, reason }]);
}
