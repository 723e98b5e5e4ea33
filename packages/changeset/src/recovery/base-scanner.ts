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
import type { State } from '../plan-file/format.ts';
import { ancestorsOf } from '../plan/ancestors.ts';
import type { Precondition } from '../plan/plan.ts';
import { HIDDEN_DIRECTORY, isRacyAt, statOfLookup } from '../plan/preconditions.ts';

/** An entry of the base, with what it holds. */
export interface Seen {
  readonly found: Precondition;
  readonly path: string;
  readonly state: State;
}

/** Looks at each path of a base once, and never through a link. */
export class Survey {
  readonly roots: readonly string[];
  readonly #base: Endpoint;
  readonly #root: string;
  /** A file of any other size is none that the plan knows, so it is not read. */
  readonly #sizes: ReadonlySet<number | undefined>;
  readonly #seen = new Map<string, Seen | undefined>();
  readonly #names = new Map<string, Set<string>>();
  readonly #aliases = new Map<string, string>();

  constructor(
    base: Endpoint,
    root: string,
    roots: readonly string[],
    sizes: ReadonlySet<number | undefined>,
  ) {
    this.#base = base;
    this.#root = root;
    this.roots = roots;
    this.#sizes = sizes;
  }

  *at(path: string): Task<Seen | undefined> {
    const unknown = [path];
    let isReached = true;
    for (const above of this.#seen.has(path) ? [] : ancestorsOf(path, this.roots)) {
      if (this.#seen.has(above)) {
        isReached = isDirectory(this.#seen.get(above));
        break;
      }
      unknown.push(above);
    }
    for (const each of this.#seen.has(path) ? [] : unknown.reverse()) {
      const seen: Seen | undefined = isReached ? yield* this.#look(each, each !== path) : undefined;
      this.#seen.set(each, seen);
      isReached = isDirectory(seen);
    }
    return this.#seen.get(path);
  }

  /** The spelling under which a drive that ignores case has this path's last name. */
  *spellingOf(path: string): Task<string> {
    yield* this.at(path);
    return this.#aliases.get(path) ?? path;
  }

  /** Those that have been seen so far. */
  directories(): Precondition[] {
    const described = [...this.#seen.values()].filter(
      (seen) => seen?.found.stat !== HIDDEN_DIRECTORY,
    );
    return described.filter(isDirectory).map((seen) => seen!.found);
  }

  /** The paths in a directory that has been seen. */
  *pathsIn(directory: string): Task<ReadonlySet<string>> {
    if (!this.#names.has(directory)) {
      const entries = yield* this.#base.io.readdir(directory);
      this.#names.set(directory, new Set(entries.map(({ name }) => joinPath(directory, name))));
    }
    return this.#names.get(directory)!;
  }

  /** An entry and all below it, parents first. */
  *treeAt(top: Seen): Task<Seen[]> {
    const tree = [top];
    for (const seen of tree) {
      for (const path of isDirectory(seen) ? yield* this.pathsIn(seen.path) : []) {
        const child = yield* this.at(path);
        if (child) tree.push(child);
      }
    }
    return tree;
  }

  /** One entry must not pass for two, or the plan would keep it by one name and remove it by the other. */
  *#isAlias(path: string): Task<boolean> {
    if (path === this.#root || !isWithin(this.#root, path)) return false;
    const listed = yield* attempt(this.pathsIn(parentPath(path)));
    if (failed(listed) || listed.has(path)) return false;
    const spelling = [...listed].find((each) => foldName(each) === foldName(path));
    if (spelling !== undefined) this.#aliases.set(path, spelling);
    return true;
  }

  *#look(path: string, isOnTheWay: boolean): Task<Seen | undefined> {
    const { fs, io } = this.#base;
    const stat = statOfLookup(yield* attempt(io.lstat(path)), !isOnTheWay);
    if (!stat || (yield* this.#isAlias(path))) return undefined;
    const { type, size } = stat;
    if (type === 'symlink' && io.readlink) {
      return { path, found: { path, stat }, state: { type, target: yield* io.readlink(path) } };
    }
    if (type !== 'file' || !this.#sizes.has(size))
      return { path, found: { path, stat }, state: { type } };
    const isRacy = isRacyAt(fs.traits?.now?.() ?? Date.now(), stat);
    const digest = yield* digestOfContent([this.#base], { endpointIndex: 0, path, stat });
    return { path, found: { path, stat, digest, isRacy }, state: { type, sha256: digest } };
  }
}

export function isDirectory(seen: Seen | undefined): boolean {
  return seen?.state.type === 'directory';
}
