// The depth-first traversal of directories behind both traverse and mirror.
//
// It owns the order of the callbacks and the tally. For each directory, the order is `visit`,
// `onBefore`, `header`, the children, `summary` and `onAfter`; the four hooks run only if there are
// child directories. All other work belongs to a `DirectoryHandler`. The handler of traverse only
// lists, and that of mirror also copies and deletes. The stack is explicit, so that a deep tree
// cannot overflow the call stack.
import type { FileSystem, Task } from '@treeport/fs';
import type { Entry } from '../common/entry.ts';
import type { Failure } from '../common/problems.ts';
import type { EntryFilter } from '../filter/entry-filter.ts';
import type { DirectoryLister, WalkFrame } from '../listing/directory-lister.ts';
import type { RunContext } from '../run/run-context.ts';
import {
  hasDirectoryCallbacks,
  type Tally,
  type TraverseResult,
  type VisitOptions,
  type VisitResult,
} from './options.ts';

/**
 * The work that a traversal delegates at each directory, listed in the order of the calls. `State`
 * is the handler's own record of one directory, which the traversal only passes back.
 */
export interface DirectoryHandler<State> {
  /**
   * Called for a child directory that is not excluded. False skips it, without counting it as
   * skipped.
   */
  reach(parent: State, directory: Entry): Task<boolean>;
  /** Called before the visit. Undefined skips the directory and everything below it. */
  open(
    parent: State | undefined,
    walkFrame: WalkFrame,
    isSelected: boolean,
  ): Task<State | undefined>;
  /** Returns the child directories. Called after the visit, unless the run does not descend. */
  childrenOf(state: State): Task<Entry[]>;
  /** Called after the children, unless a visit has pruned the directory or stopped the run. */
  complete(state: State): Task;
  /** Called last for each directory that `open` returned a state for, unless the run throws. */
  close(state: State): Task;
  /** Called once, after the root is closed. */
  conclude(isStopped: boolean): Task;
  /**
   * Returns extra fields for a callback's context. `state` is undefined for the two session
   * callbacks.
   */
  contextOf(state: State | undefined): object;
}

interface TraversalDependencies<State> {
  readonly fs: FileSystem;
  readonly run: RunContext;
  readonly lister: DirectoryLister;
  readonly filter: EntryFilter;
  readonly handler: DirectoryHandler<State>;
}

/**
 * The options with their type parameters erased. The traversal never inspects the caller's values.
 */
export type AnyVisitOptions = VisitOptions<unknown, unknown, unknown, never>;

/** A directory whose children are being traversed. */
interface StackFrame<State> {
  readonly walkFrame: WalkFrame;
  readonly state: State;
  readonly children: Entry[];
  /** An index into `children`. */
  nextChild: number;
  readonly isPruned: boolean;
  /** Subtracted from the run's tally, this leaves the counts for everything below the directory. */
  readonly baseline: Tally;
}

/** One traversal in progress, with its counts and collected values. */
export class Traversal<State> {
  readonly #dependencies: TraversalDependencies<State>;
  readonly #options: AnyVisitOptions;
  readonly #hasDirectoryCallbacks: boolean;
  readonly #exchange: unknown;
  readonly #stack: StackFrame<State>[] = [];
  readonly #products: unknown[] = [];
  #count = 0;
  #skipped = 0;
  #triggerCount = 0;
  #stopped = false;

  constructor(dependencies: TraversalDependencies<State>, options: AnyVisitOptions) {
    this.#dependencies = dependencies;
    this.#options = options;
    this.#hasDirectoryCallbacks = hasDirectoryCallbacks(options);
    this.#exchange = options.exchange ?? {};
  }

  /**
   * Runs the whole traversal. It may throw, so run it inside the error boundary of the
   * `RunContext`.
   */
  *traverse(): Task {
    const { run, lister, handler } = this.#dependencies;
    const root = lister.rootFrame.entry;
    const { sessionHeader, sessionSummary } = this.#options;
    if (sessionHeader) yield* run.call(sessionHeader, this.#context(root, undefined));
    yield* lister.begin();
    yield* this.#enter(root, undefined);
    for (let frame = this.#stack.at(-1); frame; frame = this.#stack.at(-1)) {
      const child = this.#stopped ? undefined : frame.children[frame.nextChild++];
      yield* child ? this.#enter(child, frame) : this.#leave(frame);
    }
    yield* run.pool.drain();
    yield* handler.conclude(this.#stopped);
    yield* lister.conclude();
    run.checkpoint();
    if (sessionSummary) {
      yield* run.call(sessionSummary, this.#tally(), this.#context(root, undefined));
    }
  }

  /** Returns the result so far, which is partial if the traversal has thrown. */
  result(): TraverseResult<unknown> {
    const { failures, warnings } = this.#dependencies.run;
    const outcome = { stopped: this.#stopped, products: this.#products, exchange: this.#exchange };
    return { ...this.#tally(), ...outcome, failures, warnings };
  }

  /** Filters, opens and visits a directory, and pushes it on the stack unless it is left out. */
  *#enter(directory: Entry, parent: StackFrame<State> | undefined): Task {
    const { run, lister, filter, handler } = this.#dependencies;
    run.checkpoint();
    if (parent && (yield* filter.excludes(parent.walkFrame, directory))) {
      this.#skipped++;
      return;
    }
    if (parent && !(yield* handler.reach(parent.state, directory))) return;
    const decision = yield* filter.classifyDirectory(directory);
    if (decision !== 'selected') this.#skipped++;
    if (decision === 'left out') return;
    const walkFrame = parent ? yield* lister.enter(parent.walkFrame, directory) : lister.rootFrame;
    if (!walkFrame) return;

    yield* this.#drainBeforeHook();
    const errorsBefore = run.failures.length;
    const state = yield* handler.open(parent?.state, walkFrame, decision === 'selected');
    if (state === undefined) return;
    yield* this.#drainBeforeHook();
    const outcome = decision === 'selected' ? yield* this.#visit(directory, state) : {};
    // Failures from opening the directory count as below it, but the error of its own visit does
    // not.
    const baseline = { ...this.#tally(), errors: errorsBefore + (outcome.error ? 1 : 0) };

    const isPruned = Boolean(outcome.prune);
    const descends = !isPruned && !this.#stopped && filter.canDescend(directory);
    const children = descends ? yield* handler.childrenOf(state) : [];
    this.#stack.push({ walkFrame, state, children, nextChild: 0, isPruned, baseline });
    if (children.length === 0) return;
    const { onBefore, header } = this.#options;
    if (onBefore) yield* run.call(onBefore, directory, this.#context(directory, state));
    if (header) yield* run.call(header, this.#context(directory, state));
  }

  /** Calls the closing hooks of a directory whose children are done, and pops it off the stack. */
  *#leave({ walkFrame, state, children, isPruned, baseline }: StackFrame<State>): Task {
    const directory = walkFrame.entry;
    const { run, handler } = this.#dependencies;
    const { summary, onAfter } = this.#options;
    if (!isPruned && !this.#stopped) yield* handler.complete(state);
    if (children.length > 0) {
      yield* this.#drainBeforeHook();
      if (summary) yield* run.call(summary, this.#tally(baseline), this.#context(directory, state));
      if (onAfter) yield* run.call(onAfter, directory, this.#context(directory, state));
    }
    yield* handler.close(state);
    this.#stack.pop();
  }

  *#visit(directory: Entry, state: State): Task<VisitResult> {
    const { run } = this.#dependencies;
    const { visit } = this.#options;
    const returned = visit && (yield* run.call(visit, directory, this.#context(directory, state)));
    const outcome = (typeof returned === 'object' ? (returned ?? {}) : {}) as VisitResult;
    this.#count++;
    if (outcome.trigger) this.#triggerCount++;
    if (outcome.skipped) this.#skipped++;
    if (outcome.stop) this.#stopped = true;
    if (outcome.product !== undefined) this.#products.push(outcome.product);
    if (outcome.error) yield* run.fail(visitFailure(directory, outcome.error));
    return outcome;
  }

  /**
   * Waits for the jobs in flight, so that a callback sees all earlier work finished and counted.
   */
  *#drainBeforeHook(): Task {
    if (!this.#hasDirectoryCallbacks) return;
    yield* this.#dependencies.run.pool.drain();
    this.#dependencies.run.checkpoint();
  }

  #tally(baseline?: Tally): Tally {
    const triggerCount = this.#triggerCount - (baseline?.triggerCount ?? 0);
    return {
      count: this.#count - (baseline?.count ?? 0),
      skipped: this.#skipped - (baseline?.skipped ?? 0),
      errors: this.#dependencies.run.failures.length - (baseline?.errors ?? 0),
      triggered: triggerCount > 0,
      triggerCount,
    };
  }

  /** Builds a callback's context. It is typed `never` to fit the erased callback signatures. */
  #context(directory: Entry, state: State | undefined): never {
    return {
      directory,
      index: this.#count,
      trigger: this.#triggerCount > 0,
      exchange: this.#exchange,
      params: this.#options.params,
      fs: this.#dependencies.fs,
      ...this.#dependencies.handler.contextOf(state),
    } as never;
  }
}

function visitFailure({ path }: Entry, error: string | Error): Failure {
  const message = error instanceof Error ? error.message : String(error);
  return { path, operation: 'visit', code: 'VISIT_FAILED', message };
}
