import {
  attempt,
  failed,
  futureRealPath,
  isWithin,
  type EntryType,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import type { PathSet } from './path-set.ts';

/** What the rules say of a path. Undefined stands for nothing. */
export type Restriction = 'hidden' | 'read-only' | undefined;

/** Finds the first name in a path that a commit or a mirror uses while it works, in any spelling. */
const TEMP_NAME = /\/\.treeport-[^/]+\.(?:tmp|kept)[. ]*(?=\/|$)/iu;

/**
 * Judges paths by their text alone.
 *
 * A commit or a mirror works under temporary names, which a pattern such as `.*` would forbid. So
 * those that were made through this sandbox, and what they hold, are free: nothing gets there or
 * away from there unjudged. Any other may be a copy of a hidden file, and is hidden too.
 */
export class AccessPolicy {
  readonly #hidden: PathSet | undefined;
  readonly #readOnly: PathSet | undefined;
  readonly #ownTempPaths = new Set<string>();
  /** Whether the patterns have been linted against the root. No path may be judged before that. */
  isResolved = false;

  constructor(hidden: PathSet | undefined, readOnly: PathSet | undefined) {
    this.#hidden = hidden;
    this.#readOnly = readOnly;
  }

  /** Lints the patterns against the root, which need not exist yet, to find the host paths among them. */
  *resolveAgainst(io: TaskFs, root: string): Task {
    const real = yield* attempt(futureRealPath(io, root));
    const origins = [{ io, path: root, realPath: failed(real) ? undefined : real }];
    for (const set of [this.#hidden, this.#readOnly]) if (set) yield* set.compile(origins);
    this.isResolved = !failed(real);
  }

  get hidesAny(): boolean {
    return this.#hidden !== undefined;
  }

  /** Of an entry that is there. */
  restrictionOf(path: string, type: EntryType): Restriction {
    const tempPrefix = tempPrefixOf(path);
    if (tempPrefix !== undefined && this.#ownTempPaths.has(tempPrefix))
      return this.restrictionOfNew(path, type);
    return tempPrefix !== undefined && this.#hidden ? 'hidden' : this.#matchPatterns(path, type);
  }

  /** Of an entry that the sandbox would make. */
  restrictionOfNew(path: string, type: EntryType): Restriction {
    const tempPrefix = tempPrefixOf(path);
    if (tempPrefix === undefined) return this.#matchPatterns(path, type);
    return this.#matchPatterns(tempPrefix.slice(0, tempPrefix.lastIndexOf('/')), 'directory');
  }

  hides(path: string, type: EntryType): boolean {
    if (!this.#hidden) return false;
    if (TEMP_NAME.test(path)) return this.restrictionOf(path, type) === 'hidden';
    return this.#hidden.has(path, type === 'directory');
  }

  /** Whether something at the path would be hidden, if it were of the right type. */
  mayHide(path: string): boolean {
    return this.hides(path, 'directory') || this.hides(path, 'file');
  }

  /** To be called before an entry is put at a path where nothing is hidden. */
  recordCreation(path: string): void {
    const last = path.slice(path.lastIndexOf('/'));
    if (tempPrefixOf(last) === last) this.#ownTempPaths.add(path);
  }

  recordRemoval(path: string): void {
    this.#ownTempPaths.delete(path);
  }

  recordMove(from: string, to: string, type: EntryType): void {
    const candidates = type === 'directory' ? [...this.#ownTempPaths] : [from];
    for (const path of candidates.filter((each) => isWithin(from, each))) {
      this.recordRemoval(path);
      this.recordCreation(to + path.slice(from.length));
    }
  }

  #matchPatterns(path: string, type: EntryType): Restriction {
    const isDirectory = type === 'directory';
    if (this.#hidden?.has(path, isDirectory)) return 'hidden';
    return this.#readOnly?.has(path, isDirectory) ? 'read-only' : undefined;
  }
}

/** The path up to the end of its first temporary name. */
function tempPrefixOf(path: string): string | undefined {
  const match = TEMP_NAME.exec(path);
  return match ? path.slice(0, match.index + match[0].length) : undefined;
}
