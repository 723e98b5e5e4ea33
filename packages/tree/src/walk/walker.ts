import { rootPath, type EntryType, type Io, type Mode, type Task } from '@treeport/fs';
import { findRoot, type Entry } from '../entry.ts';
import { fileRule, type Test } from '../filter/rules.ts';
import { Lister } from '../lister.ts';
import type { Problems } from '../run/problems.ts';
import { Run, type EntryJudge } from '../run/run.ts';
import { sideOf } from '../run/sides.ts';
import { validateWalkOptions, type WalkOptions } from './options.ts';

/**
 * The walk as a state machine. `take` hands out entries without touching the file system; when it
 * has none, `advance` reads one directory, and says whether the walk goes on.
 */
export class Walker {
  readonly #options: WalkOptions;
  readonly #rootPath: string;
  readonly #io: Io;
  readonly #run: Run;
  readonly #depth: number;
  readonly #types: ReadonlySet<EntryType> | undefined;
  readonly #selectsFile: Test | undefined;
  readonly #isPruned: EntryJudge | undefined;
  /** Undefined until the root is found. */
  #lister: Lister | undefined;
  /** The entries still to come, the next one last. */
  readonly #stack: Entry[] = [];
  /** A directory that was taken and is not yet read. Nothing else may be taken before it is. */
  #unread: Entry | undefined;

  constructor(caller: string, mode: Mode, root: unknown, options: WalkOptions = {}) {
    this.#rootPath = rootPath(caller, 'the root', root);
    validateWalkOptions(caller, options);
    this.#options = options;
    this.#io = sideOf(caller, mode, options.fs).io;
    this.#run = new Run(options);
    this.#depth = options.depth ?? Infinity;
    this.#types = options.types && new Set(options.types);
    this.#selectsFile = fileRule(options, options.caseSensitive);
    this.#isPruned = this.#run.judge(options.prune);
  }

  take(): Entry | undefined {
    while (!this.#unread && !this.#options.signal?.aborted) {
      const entry = this.#stack.pop();
      if (entry?.type === 'directory' && entry.level <= this.#depth) this.#unread = entry;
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
      const root = yield* findRoot(this.#io, this.#rootPath);
      this.#lister = new Lister(this.#io, this.#run, root, this.#options);
      this.#unread = root.entry;
    }
    const directory = this.#unread;
    if (!directory) {
      yield* this.#lister.checkRoot();
      this.#run.conclude(this.#problems());
      return false;
    }
    let children = yield* this.#lister.childrenIn(directory, yield* this.#lister.read(directory));
    if (this.#selectsFile || this.#isPruned || this.#options.symlinks === 'follow') {
      children = yield* this.#select(children, directory);
    }
    for (let at = children.length - 1; at >= 0; at--) this.#stack.push(children[at]!);
    this.#unread = undefined;
    return true;
  }

  *#select(children: Entry[], parent: Entry): Task<Entry[]> {
    const selected: Entry[] = [];
    for (const child of children) {
      const isSelected =
        child.type === 'directory'
          ? !(this.#isPruned && (yield* this.#isPruned(child))) &&
            (yield* this.#lister!.admits(child, parent))
          : (this.#selectsFile?.(child) ?? true);
      if (isSelected) selected.push(child);
    }
    return selected;
  }
}
