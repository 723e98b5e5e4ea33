// The depth-first walk as a state machine, which both the sync and the async iterator use. It
// separates handing out entries from reading directories, so that most entries cost only an array
// pop.
import {
  normalizePath,
  toPathString,
  type CallMode,
  type Endpoint,
  type EntryType,
  type Task,
} from '@treeport/fs';
import type { Entry } from '../common/entry.ts';
import type { Problems } from '../common/problems.ts';
import { compileFilters } from '../filter/compile-filters.ts';
import { EntryFilter } from '../filter/entry-filter.ts';
import {
  createFrame,
  openLister,
  type DirectoryLister,
  type WalkFrame,
} from '../listing/directory-lister.ts';
import { endpointOf } from '../run/root.ts';
import { finishRun, RunContext } from '../run/run-context.ts';
import { validateWalkOptions, type WalkOptions } from './options.ts';

/**
 * One walk in progress. Call `take` until it returns undefined, then run `advance`, and repeat
 * until that returns false.
 */
export class Walker {
  readonly #options: WalkOptions;
  readonly #rootPath: string;
  readonly #endpoint: Endpoint;
  readonly #run: RunContext;
  readonly #types: ReadonlySet<EntryType> | undefined;
  readonly #filter: EntryFilter;
  /** Created by the first `advance`, since finding the root needs the file system. */
  #lister: DirectoryLister | undefined;
  /** A stack of the selected entries that are still to be yielded. */
  readonly #entries: Entry[] = [];
  /** A parallel stack, with one frame for each directory in `#entries`. */
  readonly #frames: WalkFrame[] = [];
  /** The directory taken last, until it is read. Its children come next, so it blocks `take`. */
  #unreadFrame: WalkFrame | undefined;

  constructor(caller: string, mode: CallMode, root: unknown, options: WalkOptions = {}) {
    this.#rootPath = toPathString(caller, 'the root', root);
    validateWalkOptions(caller, options);
    this.#options = options;
    this.#endpoint = endpointOf(caller, mode, options.fs);
    this.#run = new RunContext(options);
    this.#types = options.types && new Set(options.types);
    this.#filter = new EntryFilter(this.#run, compileFilters(options), options);
  }

  /** Returns the next entry without any I/O, or undefined if `advance` must run first. */
  take(): Entry | undefined {
    while (!this.#unreadFrame && !this.#options.signal?.aborted) {
      const entry = this.#entries.pop();
      const frame = entry?.type === 'directory' ? this.#frames.pop() : undefined;
      if (frame && this.#filter.canDescend(frame.entry)) this.#unreadFrame = frame;
      if (!entry || !this.#types || this.#types.has(entry.type)) return entry;
    }
    return undefined;
  }

  /** Reads one directory. Returns false when the walk is complete, or throws if it has failed. */
  advance(): Task<boolean> {
    return this.#run.withErrorBoundary(this.#readNext(), this.#problems);
  }

  readonly #problems = (): Problems => ({
    failures: this.#run.failures,
    warnings: this.#run.warnings,
  });

  *#readNext(): Task<boolean> {
    if (!this.#lister) {
      const dependencies = { io: this.#endpoint.io, run: this.#run, filter: this.#filter };
      const root = yield* normalizePath(this.#endpoint, this.#rootPath);
      this.#lister = yield* openLister(dependencies, root, this.#options);
      this.#unreadFrame = this.#lister.rootFrame;
      yield* this.#lister.begin();
    }
    const lister = this.#lister;
    const frame = this.#unreadFrame;
    if (!frame) {
      yield* lister.conclude();
      finishRun(this.#problems(), this.#options);
      return false;
    }
    const children = yield* lister.childrenIn(frame, yield* lister.read(frame));
    if (this.#filter.selectsEverything && !lister.statsBeforeEntering)
      this.#pushAll(frame, children);
    else yield* this.#pushSelected(frame, children);
    this.#unreadFrame = undefined;
    return true;
  }

  /** The fast path for a walk without filters, which needs no generator call per entry. */
  #pushAll(parent: WalkFrame, children: Entry[]): void {
    for (let index = children.length - 1; index >= 0; index--) {
      const child = children[index]!;
      this.#entries.push(child);
      if (child.type === 'directory') this.#frames.push(createFrame(child, parent));
    }
  }

  /** Filters the children in walk order, so that callbacks see that order, and then pushes them. */
  *#pushSelected(parent: WalkFrame, children: Entry[]): Task {
    const filter = this.#filter;
    const entries: Entry[] = [];
    const frames: WalkFrame[] = [];
    for (const child of children) {
      if (child.type !== 'directory') {
        if (filter.selectsEveryFile || (yield* filter.selectsFile(parent, child))) {
          entries.push(child);
        }
        continue;
      }
      if (yield* filter.excludes(parent, child)) continue;
      if ((yield* filter.classifyDirectory(child)) !== 'selected') continue;
      const frame = yield* this.#lister!.enter(parent, child);
      if (!frame) continue;
      entries.push(child);
      frames.push(frame);
    }
    for (const entry of entries.reverse()) this.#entries.push(entry);
    for (const frame of frames.reverse()) this.#frames.push(frame);
  }
}
