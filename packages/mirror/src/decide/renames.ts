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

/** What `rename` makes of the names in one directory. */
export class Renames {
  /** The names that the destination is to have, by the source's. One that cannot be had is missing. */
  readonly #wanted = new Map<string, string>();
  readonly #refused = new Map<string, string>();
  /** By a wanted name, the source's name that has been placed under it. */
  readonly #claims = new Map<string, string>();

  /** `directory` is the counterpart's path. */
  static *ask(
    rename: NonNullable<CopyOptions['rename']>,
    run: RunContext,
    children: readonly Entry[],
    directory: string,
  ): Task<Renames> {
    const renames = new Renames();
    for (const child of children) {
      const given: unknown = (yield* run.call(rename, child)) ?? child.name;
      if (typeof given !== 'string') {
        const message = `rename must return a name or nothing, but gave ${describeValue(given)} for '${child.path}'`;
        throw new TreeportError('INVALID_ANSWER', message);
      }
      const name = given === child.name ? given : nameIn(given, child, directory);
      if (name === undefined) renames.#refused.set(child.name, given);
      else renames.#wanted.set(child.name, name);
    }
    return renames;
  }

  /** If not, what the destination has there may be the copy of an entry whose name was refused. */
  get areAllKnown(): boolean {
    return this.#refused.size === 0;
  }

  /** The source's listing under the new names, each once. */
  applyTo(listing: readonly DirectoryEntry[]): DirectoryEntry[] {
    const renamed = listing.map(({ name, type }) => ({
      name: this.#wanted.get(name) ?? name,
      type,
    }));
    return [...new Map(renamed.map((entry) => [entry.name, entry])).values()];
  }

  /** A pairing of the new names, in terms of the source's again. */
  restate(paired: PairedNames): PairedNames {
    const [existing, spellings] = [new Map(paired.existing), new Map<string, string>()];
    const mayCollide = new Set<string>();
    for (const [own, name] of this.#wanted) {
      const type = paired.existing.get(name);
      const spelling = paired.spellings.get(name) ?? name;
      if (type) existing.set(own, type);
      else existing.delete(own);
      if (spelling !== own) spellings.set(own, spelling);
      if (paired.mayCollide.has(name)) mayCollide.add(own);
    }
    return { existing, spellings, extra: paired.extra, mayCollide, renames: this };
  }

  /** For an entry that is selected. Of those that want one name, the first gets it. */
  claim({ name: own, path }: Entry): Failure | undefined {
    const name = this.#wanted.get(own);
    if (name === undefined) {
      const message = `rename gave ${describeValue(this.#refused.get(own))}, which is not a name in its own directory`;
      return { path, operation: 'rename', code: 'EINVAL', message };
    }
    const first = this.#claims.get(name) ?? own;
    this.#claims.set(name, first);
    if (first === own) return undefined;
    const message = `it would get the name '${name}', which '${first}' has got`;
    return { path, operation: 'rename', code: 'EEXIST', message };
  }
}

/** A path from the root will do too, if it leads to the entry's own directory on either side. */
function nameIn(given: string, { relativePath }: Entry, directory: string): string | undefined {
  const [name, above] = [baseName(given), parentPath(given)];
  const depth = (path: string) => path.split('/').length;
  const isAtHome =
    given === name ||
    (given === `${above}/${name}` &&
      depth(given) === depth(relativePath) &&
      (above === parentPath(relativePath) || `/${directory}`.endsWith(`/${above}`)));
  return isAtHome && isEntryName(name) && !name.includes('\0') ? name : undefined;
}
