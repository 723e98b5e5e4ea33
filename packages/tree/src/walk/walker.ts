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
import { RunContext } from '../run/run-context.ts';
import { validateWalkOptions, type WalkOptions } from './options.ts';

/**
 * The walk as a state machine. `take` hands out entries without touching the file system; when it
 * has none, `advance` reads one directory, and says whether the walk goes on.
 */
export class Walker {
  readonly #options: WalkOptions;
  readonly #rootPath: string;
  readonly #side: Endpoint;
  readonly #run: RunContext;
  readonly #types: ReadonlySet<EntryType> | undefined;
  readonly #selection: EntryFilter;
  /** Undefined until the root is found. */
  #lister: DirectoryLister | undefined;
  /** The entries still to come, the next one last. */
  readonly #stack: Entry[] = [];
  /** One for each directory in `#stack`, in the same order. */
  readonly #folders: WalkFrame[] = [];
  /** A directory that was taken and is not yet read. Nothing else may be taken before it is. */
  #unread: WalkFrame | undefined;

  constructor(caller: string, mode: CallMode, root: unknown, options: WalkOptions = {}) {
    this.#rootPath = toPathString(caller, 'the root', root);
    validateWalkOptions(caller, options);
    this.#options = options;
    this.#side = endpointOf(caller, mode, options.fs);
    this.#run = new RunContext(options);
    this.#types = options.types && new Set(options.types);
    this.#selection = new EntryFilter(this.#run, compileFilters(options), options);
  }

  take(): Entry | undefined {
    while (!this.#unread && !this.#options.signal?.aborted) {
      const entry = this.#stack.pop();
      const folder = entry?.type === 'directory' ? this.#folders.pop() : undefined;
      if (folder && this.#selection.reachesBelow(folder.entry)) this.#unread = folder;
      if (!entry || !this.#types || this.#types.has(entry.type)) return entry;
    }
    return undefined;
  }

  advance(): Task<boolean> {
    return this.#run.guard(this.#readNext(), this.#problems);
  }

  readonly #problems = (): Problems => ({
    failures: this.#run.failures,
    warnings: this.#run.warnings,
  });

  *#readNext(): Task<boolean> {
    if (!this.#lister) {
      const parts = { io: this.#side.io, run: this.#run, selection: this.#selection };
      const root = yield* normalizePath(this.#side, this.#rootPath);
      this.#lister = yield* openLister(parts, root, this.#options);
      this.#unread = this.#lister.rootFrame;
      yield* this.#lister.begin();
    }
    const lister = this.#lister;
    const folder = this.#unread;
    if (!folder) {
      yield* lister.conclude();
      this.#run.conclude(this.#problems());
      return false;
    }
    const children = yield* lister.childrenIn(folder, yield* lister.read(folder));
    if (this.#selection.selectsEverything && !lister.statsBeforeEntering)
      this.#pushAll(folder, children);
    else yield* this.#pushSelected(folder, children);
    this.#unread = undefined;
    return true;
  }

  #pushAll(parent: WalkFrame, children: Entry[]): void {
    for (let at = children.length - 1; at >= 0; at--) {
      const child = children[at]!;
      this.#stack.push(child);
      if (child.type === 'directory') this.#folders.push(createFrame(child, parent));
    }
  }

  *#pushSelected(parent: WalkFrame, children: Entry[]): Task {
    const selection = this.#selection;
    const entries: Entry[] = [];
    const folders: WalkFrame[] = [];
    for (const child of children) {
      if (child.type !== 'directory') {
        if (selection.takesEveryFile || (yield* selection.selectsFile(parent, child))) {
          entries.push(child);
        }
        continue;
      }
      if (yield* selection.excludes(parent, child)) continue;
      if ((yield* selection.judge(child)) !== 'selected') continue;
      const folder = yield* this.#lister!.enter(parent, child);
      if (!folder) continue;
      entries.push(child);
      folders.push(folder);
    }
    for (const entry of entries.reverse()) this.#stack.push(entry);
    for (const folder of folders.reverse()) this.#folders.push(folder);
  }
}
