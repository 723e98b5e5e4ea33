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
import { ancestorsOf } from '../plan/ancestors.ts';
import type { Precondition } from '../plan/plan.ts';
import { HIDDEN_DIRECTORY, isRacyAt, statOfLookup } from '../plan/preconditions.ts';

/** An entry of the base, with what it holds. */
export interface ScannedEntry extends Precondition {
  readonly state: SavedState;
}

/** Looks at each path of a base once, and never through a link. */
export class BaseScanner {
  readonly roots: readonly string[];
  readonly #base: Endpoint;
  readonly #root: string;
  /** A file of any other size is none that the plan knows, so it is not read. */
  readonly #knownSizes: ReadonlySet<number | undefined>;
  readonly #scanned = new Map<string, ScannedEntry | undefined>();
  readonly #listings = new Map<string, Set<string>>();
  readonly #caseVariants = new Map<string, string>();

  constructor(
    base: Endpoint,
    root: string,
    roots: readonly string[],
    knownSizes: ReadonlySet<number | undefined>,
  ) {
    this.#base = base;
    this.#root = root;
    this.roots = roots;
    this.#knownSizes = knownSizes;
  }

  *scan(path: string): Task<ScannedEntry | undefined> {
    const unknown = [path];
    let isReached = true;
    for (const ancestor of this.#scanned.has(path) ? [] : ancestorsOf(path, this.roots)) {
      if (this.#scanned.has(ancestor)) {
        isReached = isDirectory(this.#scanned.get(ancestor));
        break;
      }
      unknown.push(ancestor);
    }
    for (const each of this.#scanned.has(path) ? [] : unknown.reverse()) {
      const scanned: ScannedEntry | undefined = isReached
        ? yield* this.#read(each, each !== path)
        : undefined;
      this.#scanned.set(each, scanned);
      isReached = isDirectory(scanned);
    }
    return this.#scanned.get(path);
  }

  /** The spelling under which a drive that ignores case has this path's last name. */
  *storedCaseOf(path: string): Task<string> {
    yield* this.scan(path);
    return this.#caseVariants.get(path) ?? path;
  }

  /** Those that have been seen so far. */
  scannedDirectories(): Precondition[] {
    const described = [...this.#scanned.values()].filter(
      (scanned) => scanned?.stat !== HIDDEN_DIRECTORY,
    );
    return described.filter(isDirectory) as ScannedEntry[];
  }

  /** The paths in a directory that has been seen. */
  *list(directory: string): Task<ReadonlySet<string>> {
    if (!this.#listings.has(directory)) {
      const entries = yield* this.#base.io.readdir(directory);
      this.#listings.set(directory, new Set(entries.map(({ name }) => joinPath(directory, name))));
    }
    return this.#listings.get(directory)!;
  }

  /** An entry and all below it, parents first. */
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

  /** One entry must not pass for two, or the plan would keep it by one name and remove it by the other. */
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
