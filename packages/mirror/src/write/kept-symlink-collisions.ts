// Detects two source files that map to one destination file under `keepDirectoryLinks`. If the
// destination has the symlink `b -> a`, then `a/f` and `b/f` would overwrite each other's copy.
import { attempt, failed, foldCase, joinPath, type Task } from '@treeport/fs';
import { failureOf, type Entry, type Failure } from '@treeport/tree';
import { hasSameContent } from '../decide/same-content.ts';
import type { MirrorEndpoints } from '../model/settings.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';

/**
 * Remembers which source entry first claimed each real path in the destination, over all passes.
 */
export class KeptSymlinkCollisions {
  readonly #realPathCache = new WeakMap<DestinationDirectory, string>();
  readonly #sourceByRealPath = new Map<string, Entry>();

  constructor(private readonly endpoints: MirrorEndpoints) {}

  /**
   * Claims an entry's path in a directory that exists. Returns a failure if a source with different
   * content has claimed it before.
   */
  *claim(directory: DestinationDirectory, entry: Entry): Task<Failure | undefined> {
    const earlier = yield* attempt(this.#findConflictingSource(directory, entry));
    if (earlier === undefined) return undefined;
    if (failed(earlier)) return failureOf(earlier);
    const message = `a kept symlink leads both '${earlier}' and '${entry.path}' here, so the second is not copied`;
    return { path: directory.pathOf(entry.name), operation: 'rename', code: 'EEXIST', message };
  }

  *#findConflictingSource(directory: DestinationDirectory, entry: Entry): Task<string | undefined> {
    const { source, destination } = this.endpoints;
    const realDirectory =
      this.#realPathCache.get(directory) ?? (yield* destination.io.realpath(directory.path));
    this.#realPathCache.set(directory, realDirectory);
    const path = joinPath(realDirectory, directory.destinationNames?.get(entry.name) ?? entry.name);
    const key = directory.volumes.policy.destinationCapabilities.ignoresCase
      ? foldCase(path)
      : path;
    const first = this.#sourceByRealPath.get(key) ?? entry;
    this.#sourceByRealPath.set(key, first);
    if (first.path === entry.path) return undefined;
    if (first.type !== entry.type) return first.path;

    const statOf = entry.type === 'symlink' ? source.io.lstat : source.io.stat;
    const a = { endpoint: source, path: first.path, stat: yield* statOf(first.path) };
    const b = { endpoint: source, path: entry.path, stat: yield* statOf(entry.path) };
    return a.stat.size === b.stat.size && (yield* hasSameContent(a, b)) ? undefined : first.path;
  }
}
