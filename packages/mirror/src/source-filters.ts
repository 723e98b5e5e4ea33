// Applies the filters to the sources themselves. A pass never excludes its own root, but in
// `copy * dst` the shell names every entry, and the user expects `exclude`, `prune`, `protect` and
// `gitignore` to apply to them. So each of several sources is filtered as a child of the
// destination.
import {
  attempt,
  baseName,
  failed,
  foldName,
  joinPath,
  parentPath,
  TreeportError,
  type Endpoint,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import {
  EntryFilter,
  findRoot,
  IGNORE_FILE,
  IgnoreFiles,
  rootError,
  RunContext,
  type Entry,
  type Filters,
  type IgnoreChain,
} from '@treeport/tree';
import type { CopyPair, MirrorSettings } from './model/settings.ts';

/** A copy pair, and the settings that the filters change for it. */
export interface FilteredPair extends CopyPair {
  readonly overrides?: Partial<MirrorSettings>;
}

/** An excluded source still gets a pass, which checks its root but copies and visits nothing. */
const EXCLUDED: Partial<MirrorSettings> = {
  createDirs: false,
  copyFiles: false,
  writes: false,
  deletes: false,
  deleteExtraneous: false,
  visit: undefined,
  depth: 0,
};

/** Returns the pairs in the order in which they are to run, and warnings about ignored sources. */
export function* filterSources(
  source: Endpoint,
  pairs: readonly CopyPair[],
  settings: MirrorSettings,
  filters: Filters,
) {
  const run = new RunContext(settings);
  const ignores = settings.gitignore ? new SourceIgnores(source.io, run, settings) : undefined;
  const filtering =
    pairs.length > 1
      ? filterSeveral(pairs, settings, filters, run, ignores)
      : warnIfIgnored(pairs[0]!, run, ignores);
  return { pairs: yield* run.withErrorBoundary(filtering, () => run), warnings: run.warnings };
}

/** A file that is the only source is always copied. If git ignores it, the user gets a warning. */
function* warnIfIgnored(
  pair: CopyPair,
  run: RunContext,
  ignores: SourceIgnores | undefined,
): Task<FilteredPair[]> {
  const entry = entryOf(pair);
  if (pair.file && ignores && (yield* attempt(ignores.isIgnored(pair.source, entry))) === true) {
    const message = 'git ignores this file. It is copied, because it is the only source';
    yield* run.warn({ code: 'IGNORED_ROOT', path: entry.path, message });
  }
  return [pair];
}

function* filterSeveral(
  pairs: readonly CopyPair[],
  settings: MirrorSettings,
  filters: Filters,
  run: RunContext,
  ignores: SourceIgnores | undefined,
): Task<FilteredPair[]> {
  const { exclude, prune, protect, gitignore, rename } = settings;
  const withoutProtect = { ...filters, protect: undefined };
  const excludeFilter = new EntryFilter(run, withoutProtect, { exclude, prune, gitignore });
  const protectFilter = new EntryFilter(run, filters, { protect });
  const filtered: FilteredPair[] = [];
  // A `.gitignore` source runs last: only then is it known what the file it replaces protects.
  const ignoreFilePairs: FilteredPair[] = [];
  const sourceByName = new Map<string, string>();
  for (const pair of pairs) {
    const { source, file } = pair;
    const entry = entryOf(pair);
    const { name, path } = entry;
    let isExcluded = yield* excludeFilter.isExcludedOrProtected(entry);
    if (!isExcluded && ignores) {
      const isIgnored = yield* attempt(
        file ? ignores.isIgnored(source, entry) : ignores.mustSkipDirectory(entry),
      );
      if (failed(isIgnored)) throw rootError(isIgnored, 'ignore file');
      const message = 'git ignores this, so it is left out';
      if (isIgnored) yield* run.warn({ code: 'IGNORED_ROOT', path, message });
      isExcluded = isIgnored;
    }
    if (isExcluded) {
      filtered.push({ ...pair, overrides: EXCLUDED });
      continue;
    }
    const overrides = (yield* protectFilter.isProtected(entry, path)) ? { deletes: false } : {};
    const finalName = (file && rename && (yield* run.call(rename, entry))) || name;
    claimName(sourceByName, path, finalName);
    const runsLast = gitignore && settings.deletes && finalName === IGNORE_FILE;
    (runsLast ? ignoreFilePairs : filtered).push({ ...pair, overrides });
  }
  return [...filtered, ...ignoreFilePairs];
}

/** Describes a source as the filters are to see it: as a direct child of the root. */
function entryOf({ source, file }: CopyPair): Entry {
  const name = file?.sourceName ?? baseName(source);
  const path = file ? joinPath(source, name) : source;
  return { name, type: file ? 'file' : 'directory', path, relativePath: name, level: 1 };
}

/** Throws if an earlier source has the same name after `rename`, which may return any type. */
function claimName(sourceByName: Map<string, string>, path: string, name: unknown): void {
  const key = foldName(String(name));
  if (sourceByName.has(key)) {
    const message = `The sources '${sourceByName.get(key)}' and '${path}' would both get the name '${String(name)}'`;
    throw new TreeportError('INVALID_OPTIONS', message);
  }
  sourceByName.set(key, path);
}

/** Checks whether git ignores a source. The rules of each parent directory are read once. */
class SourceIgnores {
  readonly #io: TaskFs;
  readonly #ignoreFiles: IgnoreFiles;
  readonly #filter: EntryFilter;
  readonly #chainByDirectory = new Map<string, IgnoreChain | undefined>();

  constructor(io: TaskFs, run: RunContext, { exclude }: MirrorSettings) {
    this.#io = io;
    this.#ignoreFiles = new IgnoreFiles(io, run);
    // `exclude` is passed only for its `!` patterns, which re-include what git ignores.
    const patterns = typeof exclude === 'function' ? undefined : exclude;
    this.#filter = new EntryFilter(run, {}, { gitignore: true, exclude: patterns });
  }

  /**
   * Whether an ignored source directory has to be skipped here. Usually its own pass detects that
   * it is ignored, and can then still honour a `!` pattern below it. The pass cannot detect that
   * for a symlink, for the root of a repository, or outside any repository.
   */
  *mustSkipDirectory(entry: Entry): Task<boolean> {
    if (!(yield* this.isIgnored(parentPath(entry.path), entry))) return false;
    const root = yield* findRoot(this.#io, entry.path, 'source');
    return (yield* this.#ignoreFiles.inheritedRules(root)).ignoredAs === undefined;
  }

  *isIgnored(parent: string, entry: Entry): Task<boolean> {
    if (!this.#chainByDirectory.has(parent)) {
      const root = yield* findRoot(this.#io, parent, 'source');
      const { chain } = yield* this.#ignoreFiles.rulesForRoot(root, undefined);
      this.#chainByDirectory.set(parent, chain);
    }
    return yield* this.#filter.excludes({ ignores: this.#chainByDirectory.get(parent) }, entry);
  }
}
