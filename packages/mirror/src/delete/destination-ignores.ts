// With `gitignore`, a deleting mirror spares what the destination's own rules ignored when it began.
//
// Two invariants keep that true, also for the next run. A directory's rules are read before anything in
// it changes. And an ignore file is replaced or deleted only after all that lies below it has been
// judged, and only if every entry that it spared would stay ignored.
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
  GIT,
  IGNORE_FILE,
  ignoredBy,
  IgnoreFiles,
  type Entry,
  type Failure,
  type IgnoreChain,
  type RunContext,
} from '@treeport/tree';
import type { MirrorEndpoints } from '../model/settings.ts';

/** An entry of the destination, and the ignore file whose rule matches it. */
interface Ignored {
  readonly path: string;
  readonly type: EntryType;
  readonly by: IgnoreChain;
}

/** What the destination's rules have spared so far, over all the sources of a run. */
export class SparedEntries {
  /** False once an earlier source has had a failure, which may have hidden more. */
  isComplete = true;
  /** Each entry is listed under every directory above it. */
  readonly #byAncestor = new Map<string, Set<Ignored>>();

  add(entry: Ignored): void {
    for (let path = entry.path, above; (above = parentPath(path)) !== path; path = above) {
      const entries = this.#byAncestor.get(above) ?? new Set();
      this.#byAncestor.set(above, entries.add(entry));
    }
  }

  below(directory: string): Iterable<Ignored> {
    return this.#byAncestor.get(directory) ?? [];
  }
}

/** The rules that hold in one directory. */
interface Scope {
  /** The directory from which `chain` spells paths. */
  readonly start: string;
  readonly chain: IgnoreChain | undefined;
  /** The directory itself or an ancestor, if that is ignored. So is then all that it holds. */
  readonly ignoredAncestor: Ignored | undefined;
}

/** No pattern but a catch-all matches this. */
const ANY_FILE = { relativePath: '\u0001', type: 'file' } as const;

export interface DestinationIgnoresParts extends MirrorEndpoints {
  readonly run: RunContext;
  readonly spared: SparedEntries;
  /** The whole destination, also where there are several sources. */
  readonly top: string;
  readonly keepsLinks: boolean;
}

export class DestinationIgnores {
  readonly #parts: DestinationIgnoresParts;
  readonly #top: string;
  readonly #files: IgnoreFiles;
  readonly #scopes = new Map<string, Scope>();

  constructor(parts: DestinationIgnoresParts) {
    this.#parts = parts;
    this.#top = trimSlashes(parts.top);
    this.#files = new IgnoreFiles(parts.destination.io, parts.run, true);
  }

  /** To be called for a directory before anything in it changes. */
  *read(directory: string, listing?: readonly DirectoryEntry[]): Task {
    for (const path of yield* this.#spellingsOf(directory, true))
      yield* this.#scopeOf(path, listing);
  }

  /** Whether an entry that would otherwise be deleted is ignored. If so, it is recorded as spared. */
  *recordIfIgnored(path: string, type: EntryType): Task<boolean> {
    for (const spelling of yield* this.#spellingsOf(path, false)) {
      const ignored = match(yield* this.#scopeOf(parentPath(spelling)), spelling, type);
      if (ignored) this.#parts.spared.add(ignored);
      if (ignored) return true;
    }
    return false;
  }

  /**
   * For a source file that is to be copied to `path`: its lines, if that is an ignore file and might
   * ignore less afterwards. Undefined if the copy need not wait.
   */
  *linesIfCopyMustWait(source: Entry, path: string): Task<readonly string[] | undefined> {
    if (baseName(path) !== IGNORE_FILE) return undefined;
    const own = this.#fromTop(path);
    const { chain } = yield* this.#scopeOf(parentPath(own));
    if (!chain) return undefined;
    const lines = yield* linesIn(this.#parts.source, source.path, source.type);
    return isSafeChange(chain.path === own ? chain.lines : [], lines) ? undefined : lines;
  }

  /**
   * Whether a repository's `info/exclude` would lose a rule by the copy of `source`, or by being
   * deleted. It bears on entries that the walk has yet to reach, so it cannot wait for them.
   */
  *wouldLoseExcludes(path: string, source?: Entry): Task<boolean> {
    if (!path.endsWith(`/${GIT}/info/exclude`)) return false;
    const rulesIn = (lines: string[]) => lines.filter((line) => !/^(?:#|$)/.test(line));
    const old = yield* linesIn(this.#parts.destination, path, 'file');
    const lines = source ? yield* linesIn(this.#parts.source, source.path, source.type) : [];
    return rulesIn(old).length > 0 && !isSafeChange(rulesIn(old), rulesIn(lines));
  }

  /** A spared entry that would no longer be ignored if the file at `path` held these lines. */
  *exposedBy(path: string, lines: readonly string[]): Task<string | undefined> {
    const rules = compileOrIgnoreNothing(lines);
    for (const file of yield* this.#spellingsOf(path, false)) {
      const directory = parentPath(file);
      for (const { path: spared, type, by } of this.#parts.spared.below(directory)) {
        const verdict = rules(pathBelow(directory, spared), type === 'directory');
        if (verdict === false || (by.path === file && !verdict)) return spared;
      }
    }
    return undefined;
  }

  /** False if something has failed in a directory, as either side spells it. That may hide an entry. */
  *hasJudgedAllIn(...directories: string[]): Task<boolean> {
    const { run, spared } = this.#parts;
    yield* run.pool.drain();
    const isInside = ({ path }: Failure) => directories.some((each) => isWithin(each, path));
    return spared.isComplete && !run.failures.some(isInside);
  }

  /** The path as the run spells it and, through a kept link, as git would. */
  *#spellingsOf(path: string, followsLast: boolean): Task<string[]> {
    const { destination, keepsLinks } = this.#parts;
    const own = this.#fromTop(path);
    if (!keepsLinks) return [own];
    const realTop = yield* futureRealPath(destination.io, this.#top);
    const real = yield* (followsLast ? futureRealPath : realPathOfName)(destination.io, path);
    return [
      ...new Set([own, isWithin(realTop, real) ? this.#below(pathBelow(realTop, real)) : real]),
    ];
  }

  #fromTop(path: string): string {
    return this.#below(pathBelow(this.#top, path).replace(/^\/+/, ''));
  }

  #below(relativePath: string): string {
    return relativePath === '' ? this.#top : joinPath(this.#top, relativePath);
  }

  *#scopeOf(path: string, listing?: readonly DirectoryEntry[]): Task<Scope> {
    let scope = this.#scopes.get(path);
    if (scope) return scope;
    if (path !== this.#top && isWithin(this.#top, path)) {
      const outer = yield* this.#scopeOf(parentPath(path));
      const directory = { path, relativePath: pathBelow(outer.start, path) };
      const ignoredAncestor = match(outer, path, 'directory');
      // The outer rules still count in a nested repository, where they can only spare more.
      const chain = ignoredAncestor
        ? undefined
        : yield* this.#files.below(outer.chain, directory, listing, outer.chain);
      scope = { start: outer.start, chain, ignoredAncestor };
    } else {
      const realPath = yield* futureRealPath(this.#parts.destination.io, path);
      const above = yield* this.#files.above({ realPath });
      // A destination that is ignored as a whole, such as `dist`, is meant to be cleared. Rules such as
      // `.env` still count there, unless they ignore any name at all, as `*` does.
      const ignoresAll = above.ignoredAs !== undefined && ignoredBy(above.chain, ANY_FILE);
      const outer = ignoresAll ? undefined : above.chain;
      const chain = yield* this.#files.own(outer, { path, relativePath: '' }, listing);
      scope = { start: path, chain, ignoredAncestor: undefined };
    }
    this.#scopes.set(path, scope);
    return scope;
  }
}

function match(
  { start, chain, ignoredAncestor }: Scope,
  path: string,
  type: EntryType,
): Ignored | undefined {
  const by = ignoredBy(chain, { relativePath: pathBelow(start, path), type });
  return ignoredAncestor ?? (by && { path, type, by });
}

/** Git does not follow a link to an ignore file. A file that cannot be read will fail when it is copied. */
function* linesIn({ io }: Endpoint, path: string, type: EntryType): Task<string[]> {
  const bytes = type === 'file' && (yield* attempt(io.readFile(path)));
  return !bytes || failed(bytes) ? [] : readIgnoreFile(bytes).lines;
}

/** Whether the new lines are sure to ignore all that the old ones did. */
function isSafeChange(old: readonly string[], lines: readonly string[]): boolean {
  if (lines.join('\n') === old.join('\n')) return true;
  const present = new Set(lines);
  return old.every((line) => present.has(line)) && !lines.some((line) => line.startsWith('!'));
}

/** A file with a pattern past a limit cannot be relied on to ignore anything. */
function compileOrIgnoreNothing(lines: readonly string[]) {
  try {
    return compileIgnoreRules(lines, { isBytes: true });
  } catch (error) {
    if (error instanceof PatternError) return () => false;
    throw error;
  }
}
