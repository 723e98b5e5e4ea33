import type { FileSystem, Task } from '@treeport/fs';
import type { Entry } from '../common/entry.ts';
import type { Failure } from '../common/problems.ts';
import type { EntryFilter } from '../filter/entry-filter.ts';
import type { DirectoryLister, WalkFrame } from '../listing/directory-lister.ts';
import type { RunContext } from '../run/run-context.ts';
import {
  hasDirectoryHooks,
  type Tally,
  type TraverseResult,
  type VisitOptions,
  type VisitResult,
} from './options.ts';

/** The work that a run does at each directory besides visiting it. `Place` is its own record. */
export interface DirectoryStep<Place> {
  /** Called as the run comes to a child directory. False leaves it out, uncounted. */
  reach(parent: Place, directory: Entry): Task<boolean>;
  /** Called before the visit. Undefined leaves the directory and all below it out. */
  open(parent: Place | undefined, folder: WalkFrame, isSelected: boolean): Task<Place | undefined>;
  /** Called after the visit, if the run is to go below the directory. */
  childrenOf(place: Place): Task<Entry[]>;
  /** Called after the children, unless a visit has pruned the directory or stopped the run. */
  complete(place: Place): Task;
  /** Called last, for every directory that was opened. */
  close(place: Place): Task;
  /** Called once, after the root is closed. */
  conclude(isStopped: boolean): Task;
  /** What the step adds to a callback's context. There is no place for the session's callbacks. */
  contextOf(place: Place | undefined): object;
}

export interface TraversalDependencies<Place> {
  readonly fs: FileSystem;
  readonly run: RunContext;
  readonly lister: DirectoryLister;
  readonly selection: EntryFilter;
  readonly step: DirectoryStep<Place>;
}

/** The options with their types forgotten: the traversal only hands the caller's values back. */
export type AnyVisitOptions = VisitOptions<unknown, unknown, unknown, never>;

interface Frame<Place> {
  readonly folder: WalkFrame;
  readonly place: Place;
  readonly children: Entry[];
  /** The index of the next child. */
  next: number;
  readonly isPruned: boolean;
  /** The run's tally less everything below this directory; the difference is its sub-total. */
  readonly tallyBefore: Tally;
}

/** The depth-first walk over directories behind traverse and mirror, on an explicit stack. */
export class Traversal<Place> {
  readonly #parts: TraversalDependencies<Place>;
  readonly #options: AnyVisitOptions;
  readonly #isWatched: boolean;
  readonly #exchange: unknown;
  readonly #stack: Frame<Place>[] = [];
  readonly #products: unknown[] = [];
  #count = 0;
  #skipped = 0;
  #triggerCount = 0;
  #stopped = false;

  constructor(parts: TraversalDependencies<Place>, options: AnyVisitOptions) {
    this.#parts = parts;
    this.#options = options;
    this.#isWatched = hasDirectoryHooks(options);
    this.#exchange = options.exchange ?? {};
  }

  *traverse(): Task {
    const { run, lister, step } = this.#parts;
    const root = lister.rootFrame.entry;
    const { sessionHeader, sessionSummary } = this.#options;
    if (sessionHeader) yield* run.call(sessionHeader, this.#context(root, undefined));
    yield* lister.begin();
    yield* this.#arrive(root, undefined);
    for (let frame = this.#stack.at(-1); frame; frame = this.#stack.at(-1)) {
      const child = this.#stopped ? undefined : frame.children[frame.next++];
      yield* child ? this.#arrive(child, frame) : this.#leave(frame);
    }
    yield* run.pool.drain();
    yield* step.conclude(this.#stopped);
    yield* lister.conclude();
    run.checkpoint();
    if (sessionSummary) {
      yield* run.call(sessionSummary, this.#tally(), this.#context(root, undefined));
    }
  }

  result(): TraverseResult<unknown> {
    const { failures, warnings } = this.#parts.run;
    const outcome = { stopped: this.#stopped, products: this.#products, exchange: this.#exchange };
    return { ...this.#tally(), ...outcome, failures, warnings };
  }

  *#arrive(directory: Entry, parent: Frame<Place> | undefined): Task {
    const { run, lister, selection, step } = this.#parts;
    run.checkpoint();
    if (parent && (yield* selection.excludes(parent.folder, directory))) {
      this.#skipped++;
      return;
    }
    if (parent && !(yield* step.reach(parent.place, directory))) return;
    const verdict = yield* selection.judge(directory);
    if (verdict !== 'selected') this.#skipped++;
    if (verdict === 'left out') return;
    const folder = parent ? yield* lister.enter(parent.folder, directory) : lister.rootFrame;
    if (!folder) return;

    yield* this.#settle();
    const errorsBefore = run.failures.length;
    const place = yield* step.open(parent?.place, folder, verdict === 'selected');
    if (place === undefined) return;
    yield* this.#settle();
    const outcome = verdict === 'selected' ? yield* this.#visit(directory, place) : {};
    const tallyBefore = { ...this.#tally(), errors: errorsBefore + (outcome.error ? 1 : 0) };

    const isPruned = Boolean(outcome.prune);
    const goesBelow = !isPruned && !this.#stopped && selection.reachesBelow(directory);
    const children = goesBelow ? yield* step.childrenOf(place) : [];
    this.#stack.push({ folder, place, children, next: 0, isPruned, tallyBefore });
    if (children.length === 0) return;
    const { onBefore, header } = this.#options;
    if (onBefore) yield* run.call(onBefore, directory, this.#context(directory, place));
    if (header) yield* run.call(header, this.#context(directory, place));
  }

  *#leave({ folder, place, children, isPruned, tallyBefore }: Frame<Place>): Task {
    const directory = folder.entry;
    const { run, step } = this.#parts;
    const { summary, onAfter } = this.#options;
    if (!isPruned && !this.#stopped) yield* step.complete(place);
    if (children.length > 0) {
      yield* this.#settle();
      if (summary)
        yield* run.call(summary, this.#tally(tallyBefore), this.#context(directory, place));
      if (onAfter) yield* run.call(onAfter, directory, this.#context(directory, place));
    }
    yield* step.close(place);
    this.#stack.pop();
  }

  *#visit(directory: Entry, place: Place): Task<VisitResult> {
    const { run } = this.#parts;
    const { visit } = this.#options;
    const returned = visit && (yield* run.call(visit, directory, this.#context(directory, place)));
    const outcome = (typeof returned === 'object' ? (returned ?? {}) : {}) as VisitResult;
    this.#count++;
    if (outcome.trigger) this.#triggerCount++;
    if (outcome.skipped) this.#skipped++;
    if (outcome.stop) this.#stopped = true;
    if (outcome.product !== undefined) this.#products.push(outcome.product);
    if (outcome.error) yield* run.fail(visitFailure(directory, outcome.error));
    return outcome;
  }

  /** A callback must find done, and counted, all that came before it. */
  *#settle(): Task {
    if (!this.#isWatched) return;
    yield* this.#parts.run.pool.drain();
    this.#parts.run.checkpoint();
  }

  #tally(less?: Tally): Tally {
    const triggerCount = this.#triggerCount - (less?.triggerCount ?? 0);
    return {
      count: this.#count - (less?.count ?? 0),
      skipped: this.#skipped - (less?.skipped ?? 0),
      errors: this.#parts.run.failures.length - (less?.errors ?? 0),
      triggered: triggerCount > 0,
      triggerCount,
    };
  }

  #context(directory: Entry, place: Place | undefined): never {
    return {
      directory,
      index: this.#count,
      trigger: this.#triggerCount > 0,
      exchange: this.#exchange,
      params: this.#options.params,
      fs: this.#parts.fs,
      ...this.#parts.step.contextOf(place),
    } as never;
  }
}

function visitFailure({ path }: Entry, error: string | Error): Failure {
  const message = error instanceof Error ? error.message : String(error);
  return { path, operation: 'visit', code: 'VISIT_FAILED', message };
}
