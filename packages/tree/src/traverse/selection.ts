import type { Task } from '@treeport/fs';
import type { CommonOptions } from '../common-options.ts';
import type { Entry } from '../entry.ts';
import type { DirectoryRule } from '../filter/rules.ts';
import type { EntryJudge, Run } from '../run/run.ts';
import type { TraverseOptions } from './options.ts';

/** `'hoisted'`: not selected, but entered to look for directories that are. */
export type Verdict = 'selected' | 'hoisted' | 'left out';

type SelectionOptions = CommonOptions & Pick<TraverseOptions, 'condition' | 'hoist'>;

/** Decides which directories a traverse selects and which it enters. */
export class Selection {
  readonly #isPruned: EntryJudge | undefined;
  readonly #condition: EntryJudge | undefined;
  readonly #rule: DirectoryRule | undefined;
  readonly #hoist: boolean;
  readonly #depth: number;

  constructor(run: Run, options: SelectionOptions, rule?: DirectoryRule) {
    this.#isPruned = run.judge(options.prune);
    this.#condition = run.judge(options.condition);
    this.#rule = rule;
    this.#hoist = options.hoist ?? false;
    this.#depth = options.depth ?? Infinity;
  }

  /** Whether the directory's child directories are within the depth. */
  reachesBelow(directory: Entry): boolean {
    return directory.level <= this.#depth;
  }

  isExcluded(directory: Entry): boolean {
    return directory.level > 0 && (this.#rule?.excludes(directory) ?? false);
  }

  *judge(directory: Entry): Task<Verdict> {
    const isRoot = directory.level === 0;
    if (!isRoot && this.#isPruned && (yield* this.#isPruned(directory))) return 'left out';
    const isSelected =
      (this.#rule?.includes(directory) ?? true) &&
      !this.isExcluded(directory) &&
      (!this.#condition || (yield* this.#condition(directory)));
    if (isSelected) return 'selected';
    return isRoot || this.#hoist ? 'hoisted' : 'left out';
  }
}
