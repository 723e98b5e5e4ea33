// With `gitignore`, a deleting run protects what the destination's own ignore files ignored when it
// began, such as a server's `.env` and `uploads/`.
//
// Two invariants keep that true, also for the next run. A directory's rules are loaded before
// anything in it changes. And an ignore file is replaced or deleted only after every entry below it
// has been checked, and only if each entry that it protects would still be ignored.
import {
  attempt,
  baseName,
  failed,
  futureRealPath,
  isWithin,
  joinPath,
  parentPath,
  pathBelow,
  realPathOfName,
  trimSlashes,
  type DirectoryEntry,
  type Endpoint,
  type EntryType,
  type Task,
} from '@treeport/fs';
import { compileIgnoreRules, PatternError, readIgnoreFile } from '@treeport/glob';
import {
  GIT_DIRECTORY,
  IGNORE_FILE,
  ignoredBy,
  IgnoreFiles,
  type Entry,
  type Failure,
  type IgnoreChain,
} from '@treeport/tree';
import type { PassContext } from '../state/context.ts';

/** A destination entry, and the ignore file that has the matching rule. */
interface IgnoredEntry {
  readonly path: string;
  readonly type: EntryType;
  readonly ignoreFile: IgnoreChain;
}

/** The extraneous entries that ignore rules have protected so far, over all the passes of a run. */
export class IgnoredEntries {
  /** False once an earlier pass has had a failure, which may have hidden more such entries. */
  isComplete = true;
  /** Each entry is listed under each of its ancestors. */
  readonly #byAncestor = new Map<string, Set<IgnoredEntry>>();

  add(entry: IgnoredEntry): void {
    for (let path = entry.path, parent; (parent = parentPath(path)) !== path; path = parent) {
      const entries = this.#byAncestor.get(parent) ?? new Set();
      this.#byAncestor.set(parent, entries.add(entry));
    }
  }

  below(directory: string): Iterable<IgnoredEntry> {
    return this.#byAncestor.get(directory) ?? [];
  }
}

/** The ignore rules that apply in one directory. */
interface DirectoryRules {
  /** The directory that the paths matched against `chain` are relative to. */
  readonly base: string;
  readonly chain: IgnoreChain | undefined;
  /** Set if the directory or an ancestor is ignored. All its contents are then ignored too. */
  readonly ignoredAncestor: IgnoredEntry | undefined;
}

/** A name that only a catch-all pattern such as `*` matches. */
const CATCH_ALL_PROBE = { relativePath: '\u0001', type: 'file' } as const;

/**
 * Loads and caches the destination's ignore rules, and checks deletions and updates against them.
 */
export class DestinationIgnores {
  readonly #root: string;
  readonly #ignoreFiles: IgnoreFiles;
  readonly #rulesByDirectory = new Map<string, DirectoryRules>();

  /** @param root The destination that the caller named, also if there are several sources. */
  constructor(
    private readonly context: PassContext,
    private readonly ignoredEntries: IgnoredEntries,
    root: string,
  ) {
    this.#root = trimSlashes(root);
    // Lenient matching is safe here, since a match can only prevent a deletion.
    this.#ignoreFiles = new IgnoreFiles(context.destination.io, context.run, true);
  }

  /** Loads a directory's rules. Must be called before anything in the directory changes. */
  *load(directory: string, listing?: readonly DirectoryEntry[]): Task {
    for (const path of yield* this.#aliasesOf(directory, true)) yield* this.#rulesIn(path, listing);
  }

  /** Returns whether an extraneous entry is ignored, and if so adds it to the `IgnoredEntries`. */
  *recordIfIgnored(path: string, type: EntryType): Task<boolean> {
    for (const alias of yield* this.#aliasesOf(path, false)) {
      const ignored = match(yield* this.#rulesIn(parentPath(alias)), alias, type);
      if (!ignored) continue;
      this.ignoredEntries.add(ignored);
      return true;
    }
    return false;
  }

  /**
   * If copying `source` to `path` writes an ignore file and might leave less ignored, returns the
   * new lines: the copy then has to wait for {@link findUnprotected}. Otherwise returns undefined.
   */
  *linesIfCopyMustWait(source: Entry, path: string): Task<readonly string[] | undefined> {
    if (baseName(path) !== IGNORE_FILE) return undefined;
    const normalized = this.#normalize(path);
    const { chain } = yield* this.#rulesIn(parentPath(normalized));
    if (!chain) return undefined;
    const oldLines = chain.path === normalized ? chain.lines : [];
    const newLines = yield* readLines(this.context.source, source.path, source.type);
    return ignoresAtLeast(oldLines, newLines) ? undefined : newLines;
  }

  /**
   * Whether `path` is a `.git/info/exclude` that would lose a rule if `source` replaced it or,
   * without `source`, if it were deleted. Its rules apply outside its own directory, to entries
   * that the walk has not reached, so the change cannot wait for them as that of a `.gitignore`
   * does.
   */
  *wouldLoseExcludeRules(path: string, source?: Entry): Task<boolean> {
    if (!path.endsWith(`/${GIT_DIRECTORY}/info/exclude`)) return false;
    const withoutComments = (lines: string[]) => lines.filter((line) => !/^(?:#|$)/.test(line));
    const oldRules = withoutComments(yield* readLines(this.context.destination, path, 'file'));
    const newLines = source ? yield* readLines(this.context.source, source.path, source.type) : [];
    return oldRules.length > 0 && !ignoresAtLeast(oldRules, withoutComments(newLines));
  }

  /**
   * Returns a protected entry that would no longer be ignored if the file at `path` had these
   * lines.
   */
  *findUnprotected(path: string, newLines: readonly string[]): Task<string | undefined> {
    const matches = compileOrUnignoreAll(newLines);
    for (const alias of yield* this.#aliasesOf(path, false)) {
      const directory = parentPath(alias);
      for (const entry of this.ignoredEntries.below(directory)) {
        // False is a match by a `!` rule, which overrides outer files. Undefined is no match.
        const isIgnored = matches(pathBelow(directory, entry.path), entry.type === 'directory');
        if (isIgnored === false || (entry.ignoreFile.path === alias && !isIgnored))
          return entry.path;
      }
    }
    return undefined;
  }

  /** False after a failure below any of these paths, which may have hidden an ignored entry. */
  *hasCheckedAllBelow(...directories: string[]): Task<boolean> {
    const { run } = this.context;
    yield* run.pool.drain();
    const isBelow = ({ path }: Failure) => directories.some((each) => isWithin(each, path));
    return this.ignoredEntries.isComplete && !run.failures.some(isBelow);
  }

  /**
   * Returns the path that the run uses and, if it has a kept symlink, the real path that git sees.
   */
  *#aliasesOf(path: string, followsLastComponent: boolean): Task<string[]> {
    const { io } = this.context.destination;
    const normalized = this.#normalize(path);
    if (!this.context.settings.keepDirectoryLinks) return [normalized];
    const realRoot = yield* futureRealPath(io, this.#root);
    const real = yield* (followsLastComponent ? futureRealPath : realPathOfName)(io, path);
    const alias = isWithin(realRoot, real) ? this.#joinToRoot(pathBelow(realRoot, real)) : real;
    return [...new Set([normalized, alias])];
  }

  /** Removes extra slashes after the root, so that each directory has one cache key. */
  #normalize(path: string): string {
    return this.#joinToRoot(pathBelow(this.#root, path).replace(/^\/+/, ''));
  }

  #joinToRoot(relativePath: string): string {
    return relativePath === '' ? this.#root : joinPath(this.#root, relativePath);
  }

  *#rulesIn(path: string, listing?: readonly DirectoryEntry[]): Task<DirectoryRules> {
    let rules = this.#rulesByDirectory.get(path);
    if (rules) return rules;
    if (path !== this.#root && isWithin(this.#root, path)) {
      const outer = yield* this.#rulesIn(parentPath(path));
      const directory = { path, relativePath: pathBelow(outer.base, path) };
      const ignoredAncestor = match(outer, path, 'directory');
      // Unlike in git, the outer rules still apply in a nested repository. They can only protect
      // more.
      const chain = ignoredAncestor
        ? undefined
        : yield* this.#ignoreFiles.chainForSubdirectory(
            outer.chain,
            directory,
            listing,
            outer.chain,
          );
      rules = { base: outer.base, chain, ignoredAncestor };
    } else {
      // The root, or the target of a kept symlink outside it.
      const realPath = yield* futureRealPath(this.context.destination.io, path);
      const above = yield* this.#ignoreFiles.inheritedRules({ realPath });
      // A destination that is itself ignored, such as `dist`, is still meant to be cleaned. Outer
      // rules such as `.env` apply in it, unless they ignore every name, as `*` does.
      const ignoresAll = above.ignoredAs !== undefined && ignoredBy(above.chain, CATCH_ALL_PROBE);
      const outer = ignoresAll ? undefined : above.chain;
      const chain = yield* this.#ignoreFiles.addOwnFile(outer, { path, relativePath: '' }, listing);
      rules = { base: path, chain, ignoredAncestor: undefined };
    }
    this.#rulesByDirectory.set(path, rules);
    return rules;
  }
}

/** Returns what makes a path ignored: its ignored ancestor, or else the entry itself. */
function match(
  { base, chain, ignoredAncestor }: DirectoryRules,
  path: string,
  type: EntryType,
): IgnoredEntry | undefined {
  const ignoreFile = ignoredBy(chain, { relativePath: pathBelow(base, path), type });
  return ignoredAncestor ?? (ignoreFile && { path, type, ignoreFile });
}

/** Empty for a symlink, which git does not follow, and for an unreadable file, whose copy fails. */
function* readLines({ io }: Endpoint, path: string, type: EntryType): Task<string[]> {
  const bytes = type === 'file' && (yield* attempt(io.readFile(path)));
  return !bytes || failed(bytes) ? [] : readIgnoreFile(bytes).lines;
}

/** Whether the new lines are certain to ignore everything that the old lines did. */
function ignoresAtLeast(oldLines: readonly string[], newLines: readonly string[]): boolean {
  if (newLines.join('\n') === oldLines.join('\n')) return true;
  const present = new Set(newLines);
  const hasNegation = newLines.some((line) => line.startsWith('!'));
  return !hasNegation && oldLines.every((line) => present.has(line));
}

/** If a pattern exceeds the matcher's limits, assumes that the file un-ignores everything. */
function compileOrUnignoreAll(lines: readonly string[]) {
  try {
    return compileIgnoreRules(lines, { isBytes: true });
  } catch (error) {
    if (error instanceof PatternError) return () => false;
    throw error;
  }
}
