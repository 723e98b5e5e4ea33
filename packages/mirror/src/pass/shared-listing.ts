import {
  attempt,
  failed,
  ignoreEnoent,
  joinPath,
  type DirectoryEntry,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { byFoldedName, keyOf } from '../decide/names.ts';
import { isLeftover } from '../delete/stale-temp-files.ts';

/**
 * The listing of the directory that file sources go to. Each is a leg of its own, so listing the
 * directory for each would take time in proportion to the square of their number.
 */
export class SharedListing {
  #names: Map<string, string[]> | undefined;
  #leftovers: DirectoryEntry[] = [];

  /** What the directory has under these names now, spelt as it was listed. */
  *lookUp(
    io: TaskFs,
    directory: string,
    wanted: readonly DirectoryEntry[],
  ): Task<DirectoryEntry[]> {
    if (!this.#names) {
      const listing = yield* io.readdir(directory);
      this.#names = byFoldedName(listing.map(({ name }) => name));
      this.#leftovers = listing.filter(isLeftover);
    }
    const found: DirectoryEntry[] = [];
    for (const { name } of wanted) {
      const listed = this.#names.get(keyOf(name)) ?? [];
      const ids = new Set<Stat['id']>();
      for (const spelling of listed) {
        const stat = yield* ignoreEnoent(io.lstat(joinPath(directory, spelling)));
        if (stat) found.push({ name: spelling, type: stat.type });
        if (stat) ids.add(stat.id);
      }
      if (listed.includes(name)) continue;
      // It may have been created since the listing. A name that the storage refuses is for the copy to report.
      const stat = yield* attempt(io.lstat(joinPath(directory, name)));
      if (!failed(stat) && !ids.has(stat.id)) found.push({ name, type: stat.type });
    }
    return found;
  }

  /** The temporary files of killed runs. Only the first caller gets them, and is to clear them. */
  takeLeftovers(): DirectoryEntry[] {
    return this.#leftovers.splice(0);
  }
}
