// Assembles an overlay: its `FileSystem`, its internal hooks, and the scheduling of its calls.
//
// This folder implements the overlay's operations. A call goes from `Overlay.fs` through `Serial`
// and `posixTaskFs` (path resolution and Linux's checks) to `OverlayStore`. A write first does all
// its base reads and checks, and then edits the upper layer without waiting, so it is atomic. Only
// a commit, in `../review`, writes to the base.
import { typeOf, type BoundPlan } from '@treeport/changeset';
import {
  attachHooks,
  attempt,
  ChangeClock,
  failed,
  FileSystemError,
  fromTaskFs,
  hooksOf,
  isContentRef,
  isSyncMode,
  limitToBase,
  mayReachOverlay,
  posixTaskFs,
  resolve,
  RwLock,
  Serial,
  toTaskFs,
  type CallInfo,
  type ContentSnapshot,
  type CopyUp,
  type Endpoint,
  type FileSystem,
  type InternalHooks,
  type ResolutionEvent,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { PermissionChecker } from '../base/permissions.ts';
import { BasePreflight } from '../base/preflight.ts';
import { cacheListings, UpperLayer } from '../layer/upper-layer.ts';
import { layerToPlan } from '../plan/layer-to-plan.ts';
import { planToLayer } from '../plan/plan-to-layer.ts';
import { ReadSet, type ConflictsFrom } from '../read-set/read-set.ts';
import { copyUp, DependentCopies } from './copy-up.ts';
import {
  copyNew,
  resolveThroughOverlays,
  snapshotContent,
  snapshotSource,
  writeLazyCopy,
} from './lazy-copy.ts';
import { OverlayStore } from './overlay-store.ts';
import { recordResolutionEvent } from './read-tracking.ts';
import { LayerSession, type OverlayContext } from './session.ts';

interface OverlaySettings {
  readonly conflictsFrom?: ConflictsFrom;
  /**
   * Whether each call revalidates cached base directories, so that outside changes show. Default
   * true. A mirror's dry run (a what-if) sets it to false and trusts the cache.
   */
  readonly revalidates?: boolean;
}

/**
 * The operations that an overlay offers even if its base lacks them: a commit does not need them.
 */
const OWN_OPERATIONS = ['open', 'openFile', 'copyFile', 'copyFrom', 'access'] as const;

/** An overlay with its internals. Only `fs`, which cannot commit, is safe to hand to other code. */
export class Overlay {
  readonly fs: FileSystem;
  /** The base without `Serial`'s guard, for plans and commits. Calls use `OverlayContext.base`. */
  readonly base: Endpoint;
  readonly store: OverlayStore;
  readonly dependents = new DependentCopies();
  /** How many async commits are running or queued. */
  activeCommits = 0;
  readonly #context: OverlayContext;
  readonly #withLookupCache: InternalHooks['withLookupCache'];
  readonly #readSet: ReadSet;
  /**
   * Shared by each `copyFrom` for its whole duration. A `copyFrom` takes the serial lock only for
   * its last step, so `runExclusive` needs this lock too in order to wait for it.
   */
  readonly #copyLock = new RwLock();
  /** One endpoint for each source of `copyFrom`. */
  readonly #sourceEndpoints = new WeakMap<FileSystem, Endpoint>();

  constructor(
    base: FileSystem,
    { conflictsFrom = 'last-read', revalidates = true }: OverlaySettings,
  ) {
    this.base = { fs: base, io: toTaskFs(base) };
    this.#readSet = new ReadSet(conflictsFrom);
    const { preflight: basePreflight, withLookupCache } = hooksOf(base);
    this.#withLookupCache = withLookupCache;

    const serial = new Serial(base.sync !== undefined);
    const guardedBase = { fs: base, io: serial.guard(this.base.io) };
    this.#context = {
      base: guardedBase,
      serial,
      permissions: new PermissionChecker(guardedBase),
      preflight:
        basePreflight && new BasePreflight((change) => serial.guardRead(basePreflight(change))),
      clock: new ChangeClock(base.traits?.now ?? (() => Date.now())),
      revalidates,
    };
    const session = new LayerSession(this.#emptyLayer(), this.#context);
    this.store = new OverlayStore(session, this.#context);
    const io: TaskFs = {
      ...posixTaskFs(this.store),
      copyFrom: (...args) => this.#copyFrom(...args),
    };
    const fs = fromTaskFs(limitToBase(base, io, OWN_OPERATIONS), {
      sync: base.sync !== undefined,
      schedule: (start, call) => this.#schedule(start, call),
    });
    this.fs = attachHooks(Object.assign(fs, { traits: base.traits }), this.#createHooks());
  }

  /** Returns the internal hooks, each scheduled like the port operation that it resembles. */
  #createHooks(): InternalHooks {
    const { store, dependents } = this;
    const { preflight, revalidates } = this.#context;
    const asRead = <T>(name: string, start: () => Task<T>) =>
      this.#schedule(start, { name, writes: false });
    const asWrite = <T>(name: string, start: () => Task<T>) =>
      this.#schedule(start, { name, writes: true });
    return {
      copyKeepsMode: true,
      snapshotContent: (path) => asRead('copyFrom', () => snapshotContent(store, path)),
      lazyCopies: {
        copyLazily: (...args) => asWrite('copyFrom', () => this.#copyLazily(...args)),
        dependents,
        isStacked: mayReachOverlay(this.base.fs),
      },
      noteResolution: (event) => asRead('lstat', () => this.#noteResolution(event)),
      resetMode: (path) => asWrite('chmod', () => store.resetMode(path)),
      preflight:
        preflight && ((change) => asRead('access', () => preflight.checkForWrapper(store, change))),
      // `copyNew` bypasses methods that a user could have replaced, so only a dry run offers it.
      copyNew: revalidates
        ? undefined
        : (...args) => asWrite('copyFile', () => copyNew(store, ...args)),
    };
  }

  get layer(): UpperLayer {
    return this.store.session.layer;
  }

  /** Replaces the upper layer, by default with an empty one. Open handles then reject writes. */
  *replaceLayer(layer = this.#emptyLayer()): Task {
    const old = this.store.session;
    this.store.session = new LayerSession(layer, this.#context);
    if (old.view.isSealed) this.store.session.seal();
    old.seal();
    this.#context.serial.invalidate();
  }

  /** Replaces the pending changes with the steps of a plan. The read set is kept. */
  replaceWithPlan(bound: BoundPlan): Task {
    return this.replaceLayer(planToLayer(bound, this.layer, this.#context.clock.now()));
  }

  /**
   * Rebuilds the listings of moved directories, which only a base without `sync` needs. Call it
   * after `replaceWithPlan` if base paths have changed.
   */
  *refreshListings(): Task {
    const { layer } = this;
    layer.listings.clear();
    for (const step of this.base.fs.sync ? [] : layerToPlan(layer).plan.steps) {
      if (step.kind === 'move' && typeOf(step) === 'directory')
        yield* cacheListings(layer, step.expected.path);
    }
  }

  /**
   * Runs a task with no other call in flight. An async task waits for all earlier calls. A sync one
   * cannot wait, so it runs at once and the async calls in flight retry.
   */
  *runExclusive<T>(task: Task<T>): Task<T> {
    const { serial } = this.#context;
    serial.invalidate();
    return yield* this.#copyLock.exclusive(serial.lock.exclusive(task));
  }

  /** Throws `EBUSY` during an async commit, which a sync call can neither await nor interrupt. */
  assertNoCommit(operation: string): void {
    if (this.activeCommits > 0)
      throw new FileSystemError('EBUSY', operation, '', { reason: 'a commit is under way' });
  }

  /** Runs one call under `Serial`, with the lookup cache of a sandbox base enabled. */
  *#schedule<T>(
    start: () => Task<T>,
    call: Pick<CallInfo, 'name' | 'writes'> & Partial<CallInfo>,
  ): Task<T> {
    const { name, writes } = call;
    if (isSyncMode() && name !== 'close') this.assertNoCommit(name);
    // A copy's source may lead back to this overlay, so the copy takes the serial lock itself,
    // later.
    if (name === 'copyFrom' && writes) return yield* this.#copyLock.shared(start());
    const task = this.#context.serial.run(start, writes, call);
    return yield* this.#withLookupCache?.(task) ?? task;
  }

  *#copyFrom(source: FileSystem, from: string, to: string): Task {
    let endpoint = this.#sourceEndpoints.get(source);
    if (!endpoint)
      this.#sourceEndpoints.set(source, (endpoint = { fs: source, io: toTaskFs(source) }));
    const { serial } = this.#context;
    if (source === this.fs) return yield* serial.run(() => this.#copyWithin(from, to), true);
    const snapshot = yield* snapshotSource(this.store, endpoint, from);
    yield* serial.run(() => writeLazyCopy(this.store, to, snapshot), true);
  }

  /** Implements `LazyCopies.copyLazily`. */
  *#copyLazily(path: string, snapshot: ContentSnapshot): Task<CopyUp> {
    const source = yield* resolveThroughOverlays(this.store, snapshot);
    yield* this.#context.serial.run(() => writeLazyCopy(this.store, path, source), true);
    return () => this.#schedule(() => this.#copyUp(source), { name: 'copyFile', writes: true });
  }

  /** Implements the `noteResolution` hook. */
  *#noteResolution(event: ResolutionEvent): Task<boolean> {
    const resolved = yield* attempt(resolve(this.store, event.path, 'never'));
    return !failed(resolved) && recordResolutionEvent(this.layer, resolved, event);
  }

  *#copyUp({ content, endpoints }: ContentSnapshot): Task {
    if (isContentRef(content))
      yield* copyUp(this.store.session, endpoints[content.endpointIndex]!, content);
  }

  *#copyWithin(from: string, to: string): Task {
    yield* writeLazyCopy(this.store, to, yield* snapshotContent(this.store, from));
  }

  #emptyLayer(): UpperLayer {
    this.#readSet.versions.clearDigests();
    return new UpperLayer(this.base, this.#readSet);
  }
}
