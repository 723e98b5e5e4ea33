import { attempt, failed, foldCase, joinPath, type Task } from '@treeport/fs';
import { failureOf, type Entry, type Failure } from '@treeport/tree';
import { hasSameContent } from '../decide/same-content.ts';
import type { MirrorEndpoints } from '../model/settings.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';

/**
 * With `keepDirectoryLinks`, two directories of the source can lead to one of the destination. This
 * records which source file each real path is for, so that no second one overwrites its copy.
 */
export class KeptSymlinkCollisions {
  readonly #sides: MirrorEndpoints;
  readonly #realPaths = new WeakMap<DestinationDirectory, string>();
  /** By the real path of a copy, its source. */
  readonly #sources = new Map<string, Entry>();

  constructor(sides: MirrorEndpoints) {
    this.#sides = sides;
  }

  /** Records an entry's place in a directory that exists. A failure if an earlier source with other content has it. */
  *check(target: DestinationDirectory, entry: Entry): Task<Failure | undefined> {
    const earlier = yield* attempt(this.#earlierSourceAt(target, entry));
    if (earlier === undefined) return undefined;
    if (failed(earlier)) return failureOf(earlier);
    const message = `a kept link leads both '${earlier}' and '${entry.path}' here, so the second is not copied`;
    return { path: target.pathOf(entry.name), operation: 'rename', code: 'EEXIST', message };
  }

  *#earlierSourceAt(target: DestinationDirectory, entry: Entry): Task<string | undefined> {
    const { source, destination } = this.#sides;
    const directory = this.#realPaths.get(target) ?? (yield* destination.io.realpath(target.path));
    this.#realPaths.set(target, directory);
    const place = joinPath(directory, target.spellings?.get(entry.name) ?? entry.name);
    const key = target.drive.policy.destination.ignoresCase ? foldCase(place) : place;
    const first = this.#sources.get(key) ?? entry;
    this.#sources.set(key, first);
    if (first.path === entry.path) return undefined;
    if (first.type !== entry.type) return first.path;

    const look = entry.type === 'symlink' ? source.io.lstat : source.io.stat;
    const a = { endpoint: source, path: first.path, stat: yield* look(first.path) };
    const b = { endpoint: source, path: entry.path, stat: yield* look(entry.path) };
    return a.stat.size === b.stat.size && (yield* hasSameContent(a, b)) ? undefined : first.path;
  }
}
