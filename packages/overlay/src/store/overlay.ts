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
  type PlannedChange,
  type ResolutionEvent,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { Rights } from '../base/permissions.ts';
import { Foresight } from '../base/preflight.ts';
import { Layer, rememberListings } from '../layer/upper-layer.ts';
import { planOf } from '../plan/layer-to-plan.ts';
import { layerOf } from '../plan/plan-to-layer.ts';
import { Reads, type ConflictsFrom } from '../read-set/read-set.ts';
import { copyUp, DependentCopies } from './copy-up.ts';
import { adopt, copyNew, findSource, followed, pinIn } from './lazy-copy.ts';
import { OverlayStore } from './overlay-store.ts';
import { noteEvent } from './read-tracking.ts';
import { Session, type Lasting } from './session.ts';

export interface OverlaySettings {
  readonly conflictsFrom?: ConflictsFrom;
  /** One that serves a single pass need not be, and then does not ask again about what it has seen. */
  readonly isLive?: boolean;
}

/** What an overlay can do whatever its base can: a commit needs nothing special for these. */
const OWN_OPERATIONS = ['open', 'openFile', 'copyFile', 'copyFrom', 'access'] as const;

/** An overlay with its workings in view. Its `fs` can be handed to anyone, and cannot commit. */
export class Overlay {
  readonly fs: FileSystem;
  readonly base: Endpoint;
  readonly store: OverlayStore;
  readonly dependents = new DependentCopies();
  /** How many async commits are under way or waiting. */
  commits = 0;
  readonly #lasting: Lasting;
  readonly #asOneCall: InternalHooks['withLookupCache'];
  readonly #reads: Reads;
  /** Held by each `copyFrom` from its start, since it takes its turn only for its last step. */
  readonly #copying = new RwLock();
  readonly #sources = new WeakMap<FileSystem, Endpoint>();

  constructor(base: FileSystem, { conflictsFrom = 'last-read', isLive = true }: OverlaySettings) {
    this.base = { fs: base, io: toTaskFs(base) };
    this.#reads = new Reads(conflictsFrom);
    const { preflight: inBase, withLookupCache: asOneCall } = hooksOf(base);
    this.#asOneCall = asOneCall;
    const foresight = inBase && new Foresight(inBase);
    this.#lasting = {
      serial: new Serial(base.sync !== undefined),
      rights: new Rights(this.base),
      foresight,
      clock: new ChangeClock(base.traits?.now ?? (() => Date.now())),
      isLive,
    };
    this.store = new OverlayStore(new Session(this.#emptyLayer(), this.#lasting), this.#lasting);
    const io: TaskFs = {
      ...posixTaskFs(this.store),
      copyFrom: (...args) => this.#copyFrom(...args),
    };
    const fs = fromTaskFs(limitToBase(base, io, OWN_OPERATIONS), {
      sync: base.sync !== undefined,
      schedule: (start, call) => this.#schedule(start, call),
    });
    const pin = (path: string) =>
      this.#schedule(() => pinIn(this.store, path), { name: 'copyFrom', writes: false });
    const resetMode = (path: string) =>
      this.#schedule(() => this.store.resetMode(path), { name: 'chmod', writes: true });
    const foresee =
      foresight &&
      ((intent: PlannedChange) =>
        this.#schedule(() => foresight.answer(this.store, intent), {
          name: 'access',
          writes: false,
        }));
    const inOneStep: InternalHooks['copyNew'] = (...args) =>
      this.#schedule(() => copyNew(this.store, ...args), { name: 'copyFile', writes: true });
    this.fs = attachHooks(Object.assign(fs, { traits: base.traits }), {
      copyKeepsMode: true,
      snapshotContent: pin,
      lazyCopies: {
        copyLazily: (...args) =>
          this.#schedule(() => this.#adopt(...args), { name: 'copyFrom', writes: true }),
        dependents: this.dependents,
        isStacked: mayReachOverlay(base),
      },
      noteResolution: (event) =>
        this.#schedule(() => this.#noteResolution(event), { name: 'lstat', writes: false }),
      resetMode,
      preflight: foresee,
      // A live overlay is in a user's hands, who may have replaced the methods that this goes round.
      copyNew: isLive ? undefined : inOneStep,
    });
  }

  get layer(): Layer {
    return this.store.session.layer;
  }

  /** Puts another layer in place of the present one, whose handles then take no more writes. */
  *replaceLayer(layer = this.#emptyLayer()): Task {
    const old = this.store.session;
    this.store.session = new Session(layer, this.#lasting);
    if (old.view.isSealed) this.store.session.seal();
    old.seal();
    this.#lasting.serial.invalidate();
  }

  /** Holds the steps of a plan in place of what it held. It keeps what it knows of its reads. */
  hold(job: BoundPlan): Task {
    return this.replaceLayer(layerOf(job, this.layer, this.#lasting.clock.now()));
  }

  /** For after `hold`, where the plan speaks of other paths than the layer before it did. */
  *listMovedAgain(): Task {
    const { layer } = this;
    layer.listings.clear();
    for (const step of this.base.fs.sync ? [] : planOf(layer).plan.steps) {
      if (step.kind === 'move' && typeOf(step) === 'directory')
        yield* rememberListings(layer, step.expected.path);
    }
  }

  /** Runs a task alone, after every async call that was made before. A sync one goes first instead. */
  *alone<T>(task: Task<T>): Task<T> {
    const { serial } = this.#lasting;
    serial.invalidate();
    return yield* this.#copying.hold(true, serial.lock.hold(true, task));
  }

  /** What cannot wait for a commit to end must not happen in the middle of it. */
  checkIdle(operation: string): void {
    if (this.commits > 0)
      throw new FileSystemError('EBUSY', operation, '', { reason: 'a commit is under way' });
  }

  *#schedule<T>(
    start: () => Task<T>,
    call: Pick<CallInfo, 'name' | 'writes'> & Partial<CallInfo>,
  ): Task<T> {
    const { name, writes, openPath } = call;
    if (isSyncMode() && name !== 'close') this.checkIdle(name);
    if (name === 'copyFrom' && writes) return yield* this.#copying.hold(false, start());
    const task = this.#lasting.serial.run(start, writes, openPath !== undefined);
    return yield* this.#asOneCall?.(task) ?? task;
  }

  *#copyFrom(source: FileSystem, from: string, to: string): Task {
    let side = this.#sources.get(source);
    if (!side) this.#sources.set(source, (side = { fs: source, io: toTaskFs(source) }));
    const { serial } = this.#lasting;
    if (source === this.fs) return yield* serial.run(() => this.#copyWithin(from, to), true);
    const found = yield* findSource(this.store, side, from);
    yield* serial.run(() => adopt(this.store, to, found), true);
  }

  *#adopt(path: string, pinned: ContentSnapshot): Task<CopyUp> {
    const found = yield* followed(this.store, pinned);
    yield* this.#lasting.serial.run(() => adopt(this.store, path, found), true);
    return () => this.#schedule(() => this.#copyUp(found), { name: 'copyFile', writes: true });
  }

  *#noteResolution(event: ResolutionEvent): Task<boolean> {
    const place = yield* attempt(resolve(this.store, event.path, 'never'));
    this.#lasting.serial.validate();
    return !failed(place) && noteEvent(this.layer, place, event);
  }

  *#copyUp({ content, endpoints: sides }: ContentSnapshot): Task {
    if (isContentRef(content))
      yield* copyUp(this.store.session, sides[content.endpointIndex]!, content);
  }

  *#copyWithin(from: string, to: string): Task {
    yield* adopt(this.store, to, yield* pinIn(this.store, from));
  }

  #emptyLayer(): Layer {
    this.#reads.versions.forgetDigests();
    return new Layer(this.base, this.#reads);
  }
}
