// The access policy of a sandbox: which paths are hidden, and which are read-only.
//
// The policy applies to real paths in the sandbox, after symlinks are resolved. A restriction on a
// directory covers everything below it, and hidden wins over read-only. This file decides from the
// path's text alone. `policy-checker.ts` adds the checks that must read the base, and throws the
// errors.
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

/** The policy's decision for a path. Undefined means unrestricted. */
export type Restriction = 'hidden' | 'read-only' | undefined;

/**
 * Matches a path component that is a temp name of a commit or a mirror, or a case variant of one.
 */
const TEMP_NAME = /\/\.treeport-[^/]+\.(?:tmp|kept)[. ]*(?=\/|$)/iu;

/**
 * Maps paths to restrictions.
 *
 * Temp names are special, since a pattern such as `.*` would otherwise break every commit. Those
 * created through this sandbox, and their contents, only inherit their directory's restriction.
 * That is safe because each move into or out of them is checked. Any other temp file may be a copy
 * of a hidden file, so it is hidden if there are `hide` patterns.
 */
export class AccessPolicy {
  readonly #hidden: PathSet | undefined;
  readonly #readOnly: PathSet | undefined;
  /** The temp paths that were created through this sandbox. */
  readonly #ownTempPaths = new Set<string>();
  /** Whether the patterns have been linted against the root. Check no path before that. */
  isResolved = false;

  constructor(hidden: PathSet | undefined, readOnly: PathSet | undefined) {
    this.#hidden = hidden;
    this.#readOnly = readOnly;
  }

  /**
   * Lints the patterns against the root, which need not exist yet, to find those that are host
   * paths.
   */
  *resolveAgainst(io: TaskFs, root: string): Task {
    const real = yield* attempt(futureRealPath(io, root));
    const origins = [{ io, path: root, realPath: failed(real) ? undefined : real }];
    for (const set of [this.#hidden, this.#readOnly]) if (set) yield* set.compile(origins);
    this.isResolved = !failed(real);
  }

  get hidesAny(): boolean {
    return this.#hidden !== undefined;
  }

  /** Returns the restriction on an existing entry. */
  restrictionOf(path: string, type: EntryType): Restriction {
    const tempPrefix = tempPrefixOf(path);
    if (tempPrefix !== undefined && this.#ownTempPaths.has(tempPrefix))
      return this.restrictionOfNew(path, type);
    return tempPrefix !== undefined && this.#hidden ? 'hidden' : this.#matchPatterns(path, type);
  }

  /** Returns the restriction on creating an entry at the path. */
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

  /** Whether an entry of some type would be hidden at the path: `keys/` hides only a directory. */
  mayHide(path: string): boolean {
    return this.hides(path, 'directory') || this.hides(path, 'file');
  }

  /**
   * Remembers a temp name as this sandbox's own. Call it only if no hidden entry is at the path.
   */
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

/** Returns the path up to the end of its first temp name, if it has one. */
function tempPrefixOf(path: string): string | undefined {
  const match = TEMP_NAME.exec(path);
  return match ? path.slice(0, match.index + match[0].length) : undefined;
}
