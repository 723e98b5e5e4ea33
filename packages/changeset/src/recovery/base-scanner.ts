// Reads the current state of the base for comparison with a saved plan.
import {
  attempt,
  digestOfContent,
  failed,
  foldName,
  isWithin,
  joinPath,
  parentPath,
  type Endpoint,
  type Task,
} from '@treeport/fs';
import type { SavedState } from '../plan-file/format.ts';
import { ancestorsOf, unknownPathsTo } from '../plan/ancestors.ts';
import type { Precondition } from '../plan/plan.ts';
import { isRacyAt, statOfLookup, UNSTATTABLE_DIRECTORY } from '../plan/preconditions.ts';

/** An existing entry of the base, which serves as the precondition of any step on it. */
export interface ScannedEntry extends Precondition {
  /** Its type and content, in the form that the manifest uses. */
  readonly state: SavedState;
}

/** Stats and hashes each path at most once, and never follows a symlink. */
export class BaseScanner {
  readonly volumeRoots: readonly string[];
  readonly #base: Endpoint;
  /** The plan's root directory. */
  readonly #root: string;
  /** The file sizes in the manifest. A file of any other size cannot match, so it is not hashed. */
  readonly #knownSizes: ReadonlySet<number | undefined>;
  readonly #scanned = new Map<string, ScannedEntry | undefined>();
  readonly #listings = new Map<string, Set<string>>();
  /** Maps a path to the case variant under which it is stored. */
  readonly #caseVariants = new Map<string, string>();

  constructor(
    base: Endpoint,
    root: string,
    volumeRoots: readonly string[],
    knownSizes: ReadonlySet<number | undefined>,
  ) {
    this.#base = base;
    this.#root = root;
    this.volumeRoots = volumeRoots;
    this.#knownSizes = knownSizes;
  }

  /** Returns undefined if the path does not exist, or if an ancestor is not a real directory. */
  *scan(path: string): Task<ScannedEntry | undefined> {
    for (const next of unknownPathsTo(this.#scanned, path, this.volumeRoots)) {
      const [parent] = ancestorsOf(next, this.volumeRoots);
      const isReachable = parent === undefined || isDirectory(this.#scanned.get(parent));
      this.#scanned.set(next, isReachable ? yield* this.#read(next, next !== path) : undefined);
    }
    return this.#scanned.get(path);
  }

  /** Returns the path with its last component in the case that a case-insensitive volume stores. */
  *storedCaseOf(path: string): Task<string> {
    yield* this.scan(path);
    return this.#caseVariants.get(path) ?? path;
  }

  /** Returns the directories scanned so far, except those whose `lstat` was denied. */
  scannedDirectories(): Precondition[] {
    const described = [...this.#scanned.values()].filter(
      (scanned) => scanned?.stat !== UNSTATTABLE_DIRECTORY,
    );
    return described.filter(isDirectory) as ScannedEntry[];
  }

  /** Returns the full paths of a directory's children. */
  *list(directory: string): Task<ReadonlySet<string>> {
    if (!this.#listings.has(directory)) {
      const entries = yield* this.#base.io.readdir(directory);
      this.#listings.set(directory, new Set(entries.map(({ name }) => joinPath(directory, name))));
    }
    return this.#listings.get(directory)!;
  }

  /** Returns an entry and all its descendants, parents first. */
  *scanTree(top: ScannedEntry): Task<ScannedEntry[]> {
    const tree = [top];
    for (const scanned of tree) {
      for (const path of isDirectory(scanned) ? yield* this.list(scanned.path) : []) {
        const child = yield* this.scan(path);
        if (child) tree.push(child);
      }
    }
    return tree;
  }

  /**
   * Whether `lstat` finds the path although `readdir` does not list it, like `A` for a file `a`.
   * Such an alias counts as missing. Otherwise a plan that renames `a` to `A` would keep `A` and
   * remove `a`, which is the same file.
   */
  *#isCaseAlias(path: string): Task<boolean> {
    if (path === this.#root || !isWithin(this.#root, path)) return false;
    const listed = yield* attempt(this.list(parentPath(path)));
    if (failed(listed) || listed.has(path)) return false;
    const storedPath = [...listed].find((each) => foldName(each) === foldName(path));
    if (storedPath !== undefined) this.#caseVariants.set(path, storedPath);
    return true;
  }

  *#read(path: string, isAncestor: boolean): Task<ScannedEntry | undefined> {
    const { fs, io } = this.#base;
    const stat = statOfLookup(yield* attempt(io.lstat(path)), !isAncestor);
    if (!stat || (yield* this.#isCaseAlias(path))) return undefined;
    const { type, size } = stat;
    if (type === 'symlink' && io.readlink) {
      return { path, stat, state: { type, target: yield* io.readlink(path) } };
    }
    if (type !== 'file' || !this.#knownSizes.has(size)) return { path, stat, state: { type } };
    const isRacy = isRacyAt(fs.traits?.now?.() ?? Date.now(), stat);
    const digest = yield* digestOfContent([this.#base], { endpointIndex: 0, path, stat });
    return { path, stat, digest, isRacy, state: { type, sha256: digest } };
  }
}

export function isDirectory(scanned: ScannedEntry | undefined): boolean {
  return scanned?.state.type === 'directory';
}
