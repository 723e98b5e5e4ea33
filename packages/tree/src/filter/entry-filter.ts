import { baseName, parentPath, type Task } from '@treeport/fs';
import type { Entry } from '../common/entry.ts';
import { ignoredBy, type IgnoreChain } from '../gitignore/ignore-chain.ts';
import { GIT } from '../gitignore/repository.ts';
import type { RunContext } from '../run/run-context.ts';
import { patternsOf, type FilterOptions, type Filters } from './compile-filters.ts';
import { compileExceptions, type ExceptionVerdict } from './ignore-exceptions.ts';
import type { PathAliases } from './path-aliases.ts';

/** `'hoisted'`: not selected, but entered to look for directories that are. */
export type FilterDecision = 'selected' | 'hoisted' | 'left out';

/** What the selection needs to know of the directory that holds an entry. */
export interface FilterScope {
  readonly ignores: IgnoreChain | undefined;
}

const QUESTIONS = ['exclude', 'prune', 'protect'] as const;
type Question = (typeof QUESTIONS)[number];

/** The one place that says what a run selects: for walking, visiting, copying and deleting. */
export class EntryFilter {
  /** Whether every file is selected, so that a hot loop need not ask. */
  readonly takesEveryFile: boolean;
  /** Whether every directory is, too. */
  readonly selectsEverything: boolean;
  readonly #run: RunContext;
  readonly #filters: Filters;
  readonly #options: FilterOptions;
  readonly #exceptionFor: ((entry: Entry) => ExceptionVerdict) | undefined;
  /** The ignored directories that are entered only for an exception. All in them is ignored too. */
  readonly #ancestors = new Set<string>();
  readonly #placings: PathAliases | undefined;
  readonly #fromTop: EntryFilter;

  /** `fromTop` judges paths that start at the whole destination, where those have other patterns. */
  constructor(
    run: RunContext,
    filters: Filters,
    options: FilterOptions,
    placings?: PathAliases,
    fromTop?: EntryFilter,
  ) {
    const { exclude, gitignore, fileIncludes, fileExcludes, prune, condition } = options;
    const { directoryIncludes, directoryExcludes } = options;
    const isNone = (...given: unknown[]) => given.every((each) => each === undefined);
    const excepting = gitignore && patternsOf(options, 'exclude');
    this.#exceptionFor = excepting ? compileExceptions(excepting) : undefined;
    this.#placings = placings;
    this.#fromTop = fromTop ?? this;
    this.#run = run;
    this.#filters = filters;
    this.#options = options;
    this.takesEveryFile =
      !gitignore && options.symlinks !== 'skip' && isNone(exclude, fileIncludes, fileExcludes);
    this.selectsEverything =
      this.takesEveryFile && isNone(prune, condition, directoryIncludes, directoryExcludes);
  }

  /** Whether the directory's child directories are within the depth. */
  reachesBelow({ level }: Pick<Entry, 'level'>): boolean {
    return level <= (this.#options.depth ?? Infinity);
  }

  /** Whether `exclude` or `gitignore` leaves an entry out. No other option then hears of it. */
  *excludes(scope: FilterScope, entry: Entry): Task<boolean> {
    if (this.#options.gitignore && this.#isIgnored(scope, entry)) {
      const verdict = this.#exceptionFor?.(entry);
      if (verdict !== 'ancestor') return verdict === undefined;
      this.#ancestors.add(entry.relativePath);
    }
    return yield* this.#ask('exclude', entry);
  }

  /** For anything but a directory. */
  *selectsFile(scope: FilterScope, entry: Entry): Task<boolean> {
    const { fileIncludes, fileExcludes } = this.#filters;
    if (entry.type === 'symlink' && this.#options.symlinks === 'skip') return false;
    if (yield* this.excludes(scope, entry)) return false;
    return (fileIncludes?.(entry) ?? true) && !fileExcludes?.(entry);
  }

  /** For a directory that is not excluded. */
  *judge(directory: Entry): Task<FilterDecision> {
    const { condition, hoist } = this.#options;
    const isRoot = directory.level === 0;
    if (!isRoot && (yield* this.#ask('prune', directory))) return 'left out';
    const isSelected =
      (this.#filters.directoryIncludes?.(directory) ?? true) &&
      !this.#isUnwanted(directory) &&
      (!condition || (yield* this.#run.call(condition, directory)));
    if (isSelected) return 'selected';
    return isRoot || hoist ? 'hoisted' : 'left out';
  }

  /** Whether what the destination has at `path`, and all below it, is never to be deleted. */
  *shields(entry: Entry, path: string): Task<boolean> {
    if (entry.type === 'directory' && this.#isUnwanted(entry)) return true;
    if (this.#options.protect !== undefined && (yield* this.#ask('protect', { ...entry, path })))
      return true;
    for (const relativePath of this.#placings?.relativePathsOf(path) ?? []) {
      if (
        relativePath !== entry.relativePath &&
        (yield* this.sparesAs({ ...entry, path, relativePath }))
      )
        return true;
    }
    const relativePath = this.#placings?.fromDestinationRoot(path);
    return !!relativePath && (yield* this.#fromTop.sparesAs({ ...entry, path, relativePath }));
  }

  /** Whether a filter names an entry of the destination as that spells it. */
  *sparesAs(given: Omit<Entry, 'name'>): Task<boolean> {
    const entry = { ...given, name: baseName(given.relativePath) };
    if (this.#options.gitignore && entry.name === GIT) return true;
    for (const question of QUESTIONS) {
      if (
        (question !== 'prune' || entry.type === 'directory') &&
        (yield* this.#ask(question, entry))
      )
        return true;
    }
    return false;
  }

  #isIgnored({ ignores }: FilterScope, entry: Entry): boolean {
    if (entry.name === GIT || ignoredBy(ignores, entry)) return true;
    return this.#ancestors.size > 0 && this.#ancestors.has(parentPath(entry.relativePath));
  }

  #isUnwanted(directory: Entry): boolean {
    return directory.level > 0 && (this.#filters.directoryExcludes?.(directory) ?? false);
  }

  *#ask(question: Question, entry: Entry): Task<boolean> {
    const given = this.#options[question];
    if (typeof given === 'function') return yield* this.#run.call(given, entry);
    return this.#filters[question]?.(entry) ?? false;
  }
}
