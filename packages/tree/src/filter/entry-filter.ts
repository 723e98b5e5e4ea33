// Decides which entries a run selects. Walking, visiting, copying and deleting all use this one
// class, so they cannot disagree.
//
// `gitignore` and `exclude` come first, and an entry that they leave out reaches no other filter. A
// file must then pass `fileIncludes` and `fileExcludes`. A directory must pass `prune`, the
// directory filters and `condition`, in that order. Separately, a mirror checks whether a
// destination entry is protected from deletion.
import { baseName, parentPath, type Task } from '@treeport/fs';
import type { Entry } from '../common/entry.ts';
import { ignoredBy, type IgnoreChain } from '../gitignore/ignore-chain.ts';
import { GIT_DIRECTORY } from '../gitignore/repository.ts';
import type { RunContext } from '../run/run-context.ts';
import { patternsOf, type FilterOptions, type Filters } from './compile-filters.ts';
import { compileExceptions, type ExceptionMatcher } from './ignore-exceptions.ts';
import type { PathAliases } from './path-aliases.ts';

/**
 * The decision on a directory. A `'hoisted'` one is not selected, but is searched for ones that
 * are.
 */
export type FilterDecision = 'selected' | 'hoisted' | 'left out';

/** The state of an entry's parent directory that filtering depends on. */
export interface FilterScope {
  /** The ignore files that apply to the directory's children. */
  readonly ignores: IgnoreChain | undefined;
}

/** The options that take either patterns or a predicate. */
const ENTRY_TESTS = ['exclude', 'prune', 'protect'] as const;

/** Applies the filter options of one run to its entries. */
export class EntryFilter {
  /** True if no option can leave out a file, so that a hot loop can skip the check. */
  readonly selectsEveryFile: boolean;
  /** True if no option can leave out a directory either. */
  readonly selectsEverything: boolean;
  readonly #run: RunContext;
  readonly #filters: Filters;
  readonly #options: FilterOptions;
  readonly #matchException: ExceptionMatcher | undefined;
  /**
   * Ignored directories that are entered only to reach a `!` pattern of `exclude`. Their children
   * are ignored too.
   */
  readonly #exceptionAncestors = new Set<string>();
  readonly #aliases: PathAliases | undefined;
  readonly #destinationRootFilter: EntryFilter;

  /**
   * Only a mirror passes the last two arguments. `destinationRootFilter` tests paths that are
   * relative to the whole destination, if this source has patterns of its own.
   */
  constructor(
    run: RunContext,
    filters: Filters,
    options: FilterOptions,
    aliases?: PathAliases,
    destinationRootFilter?: EntryFilter,
  ) {
    const { exclude, gitignore, fileIncludes, fileExcludes, prune, condition } = options;
    const { directoryIncludes, directoryExcludes } = options;
    const areUnset = (...values: unknown[]) => values.every((value) => value === undefined);
    const exceptionSource = gitignore && patternsOf(options, 'exclude');
    this.#matchException = exceptionSource ? compileExceptions(exceptionSource) : undefined;
    this.#aliases = aliases;
    this.#destinationRootFilter = destinationRootFilter ?? this;
    this.#run = run;
    this.#filters = filters;
    this.#options = options;
    this.selectsEveryFile =
      !gitignore && options.symlinks !== 'skip' && areUnset(exclude, fileIncludes, fileExcludes);
    this.selectsEverything =
      this.selectsEveryFile && areUnset(prune, condition, directoryIncludes, directoryExcludes);
  }

  /** Whether the `depth` option allows the run to list the directory's children. */
  canDescend({ level }: Pick<Entry, 'level'>): boolean {
    return level <= (this.#options.depth ?? Infinity);
  }

  /** Whether `gitignore` or `exclude` leaves out an entry of any type. */
  *excludes(scope: FilterScope, entry: Entry): Task<boolean> {
    if (this.#options.gitignore && this.#isIgnored(scope, entry)) {
      const exception = this.#matchException?.(entry);
      if (exception !== 'ancestor') return exception === undefined;
      this.#exceptionAncestors.add(entry.relativePath);
    }
    return yield* this.#matches('exclude', entry);
  }

  /**
   * Whether an entry that is not a directory is selected. This includes the check for exclusion.
   */
  *selectsFile(scope: FilterScope, entry: Entry): Task<boolean> {
    const { fileIncludes, fileExcludes } = this.#filters;
    if (entry.type === 'symlink' && this.#options.symlinks === 'skip') return false;
    if (yield* this.excludes(scope, entry)) return false;
    return (fileIncludes?.(entry) ?? true) && !fileExcludes?.(entry);
  }

  /**
   * Decides on a directory that the caller has found not to be excluded. The root is always
   * entered.
   */
  *classifyDirectory(directory: Entry): Task<FilterDecision> {
    const { condition, hoist } = this.#options;
    const isRoot = directory.level === 0;
    if (!isRoot && (yield* this.#matches('prune', directory))) return 'left out';
    const isSelected =
      (this.#filters.directoryIncludes?.(directory) ?? true) &&
      !this.#matchesDirectoryExcludes(directory) &&
      (!condition || (yield* this.#run.call(condition, directory)));
    if (isSelected) return 'selected';
    return isRoot || hoist ? 'hoisted' : 'left out';
  }

  /**
   * Whether the destination entry at `path`, and everything below it, is protected from deletion:
   * by `directoryExcludes`, by `protect`, or by a filter that matches one of its
   * {@link PathAliases}.
   */
  *isProtected(entry: Entry, path: string): Task<boolean> {
    if (entry.type === 'directory' && this.#matchesDirectoryExcludes(entry)) return true;
    const hasProtect = this.#options.protect !== undefined;
    if (hasProtect && (yield* this.#matches('protect', { ...entry, path }))) return true;
    for (const relativePath of this.#aliases?.relativePathsOf(path) ?? []) {
      if (relativePath === entry.relativePath) continue;
      if (yield* this.isExcludedOrProtected({ ...entry, path, relativePath })) return true;
    }
    const relativePath = this.#aliases?.fromDestinationRoot(path);
    if (!relativePath) return false;
    return yield* this.#destinationRootFilter.isExcludedOrProtected({
      ...entry,
      path,
      relativePath,
    });
  }

  /**
   * Whether `exclude`, `prune` or `protect` matches an entry under this relative path. With
   * `gitignore`, also true for `.git`. Ignore files are not consulted.
   */
  *isExcludedOrProtected(alias: Omit<Entry, 'name'>): Task<boolean> {
    const entry = { ...alias, name: baseName(alias.relativePath) };
    if (this.#options.gitignore && entry.name === GIT_DIRECTORY) return true;
    for (const option of ENTRY_TESTS) {
      if (option === 'prune' && entry.type !== 'directory') continue;
      if (yield* this.#matches(option, entry)) return true;
    }
    return false;
  }

  #isIgnored({ ignores }: FilterScope, entry: Entry): boolean {
    if (entry.name === GIT_DIRECTORY || ignoredBy(ignores, entry)) return true;
    const ancestors = this.#exceptionAncestors;
    return ancestors.size > 0 && ancestors.has(parentPath(entry.relativePath));
  }

  #matchesDirectoryExcludes(directory: Entry): boolean {
    return directory.level > 0 && (this.#filters.directoryExcludes?.(directory) ?? false);
  }

  /** Tests an entry against an option, whether that is patterns or a predicate. */
  *#matches(option: (typeof ENTRY_TESTS)[number], entry: Entry): Task<boolean> {
    const test = this.#options[option];
    if (typeof test === 'function') return yield* this.#run.call(test, entry);
    return this.#filters[option]?.(entry) ?? false;
  }
}
