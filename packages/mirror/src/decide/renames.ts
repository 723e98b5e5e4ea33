// The `rename` option: maps the source names of one directory to their names in the destination.
import {
  baseName,
  describeValue,
  isEntryName,
  parentPath,
  TreeportError,
  type DirectoryEntry,
  type Task,
} from '@treeport/fs';
import type { Entry, Failure, RunContext } from '@treeport/tree';
import type { CopyOptions } from '../model/options.ts';
import type { PairedNames } from './names.ts';

/**
 * The results of `rename` for one directory. An invalid or duplicate name is a failure only if its
 * entry is selected.
 */
export class Renames {
  /** The new name for each source name, unless `rename` returned an invalid one. */
  readonly #newNames = new Map<string, string>();
  /** What `rename` returned for the other source names. */
  readonly #invalidNames = new Map<string, string>();
  /** For each new name, the source name that claimed it first. */
  readonly #claimedBy = new Map<string, string>();

  /** Calls `rename` for every child, excluded ones too. */
  static *collect(
    rename: NonNullable<CopyOptions['rename']>,
    run: RunContext,
    children: readonly Entry[],
    destinationPath: string,
  ): Task<Renames> {
    const renames = new Renames();
    for (const child of children) {
      const returned: unknown = (yield* run.call(rename, child)) ?? child.name;
      if (typeof returned !== 'string') {
        const message = `rename must return a name or nothing, but returned ${describeValue(returned)} for '${child.path}'`;
        throw new TreeportError('INVALID_ANSWER', message);
      }
      const name = returned === child.name ? returned : parseName(returned, child, destinationPath);
      if (name === undefined) renames.#invalidNames.set(child.name, returned);
      else renames.#newNames.set(child.name, name);
    }
    return renames;
  }

  /** If false, nothing may be deleted here: any entry could be the copy of a misnamed one. */
  get areAllValid(): boolean {
    return this.#invalidNames.size === 0;
  }

  /** Returns the source's listing under the new names, without duplicates. */
  applyTo(listing: readonly DirectoryEntry[]): DirectoryEntry[] {
    const renamed = listing.map(({ name, type }) => ({
      name: this.#newNames.get(name) ?? name,
      type,
    }));
    return [...new Map(renamed.map((entry) => [entry.name, entry])).values()];
  }

  /** Converts a pairing that is keyed by the new names into one keyed by the source names. */
  keyBySourceName(paired: PairedNames): PairedNames {
    const existing = new Map(paired.existing);
    const destinationNames = new Map<string, string>();
    const mayCollide = new Set<string>();
    for (const [sourceName, newName] of this.#newNames) {
      const type = paired.existing.get(newName);
      const destinationName = paired.destinationNames.get(newName) ?? newName;
      if (type) existing.set(sourceName, type);
      else existing.delete(sourceName);
      if (destinationName !== sourceName) destinationNames.set(sourceName, destinationName);
      if (paired.mayCollide.has(newName)) mayCollide.add(sourceName);
    }
    return { existing, destinationNames, extraneous: paired.extraneous, mayCollide, renames: this };
  }

  /**
   * Reserves a selected entry's new name. Returns a failure if it is invalid or already claimed.
   */
  claim({ name: sourceName, path }: Entry): Failure | undefined {
    const newName = this.#newNames.get(sourceName);
    if (newName === undefined) {
      const message = `rename returned ${describeValue(this.#invalidNames.get(sourceName))}, which is not a name in the entry's own directory`;
      return { path, operation: 'rename', code: 'EINVAL', message };
    }
    const first = this.#claimedBy.get(newName) ?? sourceName;
    this.#claimedBy.set(newName, first);
    if (first === sourceName) return undefined;
    const message = `it would get the name '${newName}', which is already used for '${first}'`;
    return { path, operation: 'rename', code: 'EEXIST', message };
  }
}

/**
 * Extracts the new name from what `rename` returned, or returns undefined if that is invalid. A
 * path from the root is accepted if its parent is the entry's own directory, in either tree. For
 * `a/x` with `a` renamed to `b`, each of `y`, `a/y` and `b/y` means `y`.
 */
function parseName(
  returned: string,
  { relativePath }: Entry,
  destinationPath: string,
): string | undefined {
  const [name, parent] = [baseName(returned), parentPath(returned)];
  const depth = (path: string) => path.split('/').length;
  const isInOwnDirectory =
    returned === name ||
    (returned === `${parent}/${name}` &&
      depth(returned) === depth(relativePath) &&
      (parent === parentPath(relativePath) || `/${destinationPath}`.endsWith(`/${parent}`)));
  return isInOwnDirectory && isEntryName(name) && !name.includes('\0') ? name : undefined;
}
