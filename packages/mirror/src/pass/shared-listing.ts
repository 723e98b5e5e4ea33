// Caches the listing of the directory that file sources are copied into. In `copy *.txt dst` each
// file has a pass of its own, and listing `dst` in each would take quadratic time.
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
import { aliasKey, groupByAliasKey } from '../decide/names.ts';
import { isTempFile } from '../delete/stale-temp-files.ts';

/** One `readdir` for all the passes of a run. Only names are cached; each lookup stats again. */
export class SharedListing {
  #namesByAliasKey: Map<string, string[]> | undefined;
  #tempFiles: DirectoryEntry[] = [];

  /**
   * Returns the entries that now have the wanted names or possible aliases, under their listed
   * names.
   */
  *lookUp(
    io: TaskFs,
    directory: string,
    wanted: readonly DirectoryEntry[],
  ): Task<DirectoryEntry[]> {
    if (!this.#namesByAliasKey) {
      const listing = yield* io.readdir(directory);
      this.#namesByAliasKey = groupByAliasKey(listing.map(({ name }) => name));
      this.#tempFiles = listing.filter(isTempFile);
    }
    const entries: DirectoryEntry[] = [];
    for (const { name } of wanted) {
      const listedNames = this.#namesByAliasKey.get(aliasKey(name)) ?? [];
      const listedIds = new Set<Stat['id']>();
      for (const listedName of listedNames) {
        const stat = yield* ignoreEnoent(io.lstat(joinPath(directory, listedName)));
        if (!stat) continue;
        entries.push({ name: listedName, type: stat.type });
        listedIds.add(stat.id);
      }
      if (listedNames.includes(name)) continue;
      // The name may have been created since the listing. If it is illegal, the copy reports that.
      const stat = yield* attempt(io.lstat(joinPath(directory, name)));
      if (!failed(stat) && !listedIds.has(stat.id)) entries.push({ name, type: stat.type });
    }
    return entries;
  }

  /** Returns the listed temp files to the first caller only, which is to remove the stale ones. */
  takeTempFiles(): DirectoryEntry[] {
    return this.#tempFiles.splice(0);
  }
}
