// Builds a manifest's entries from differences. It hashes the old and new files, and stores the
// content that the base on which the plan is applied cannot be expected to have.
import {
  digestOfContent,
  FileSystemError,
  forEachChunk,
  parentPath,
  pathBelow,
  sizeOf,
  type Content,
  type Endpoint,
  type Task,
} from '@treeport/fs';
import { isAtOrBelow } from '../plan/ancestors.ts';
import { ConflictError } from '../plan/conflict-error.ts';
import {
  contentOf,
  symlinkTargetOf,
  type Difference,
  type EntryState,
} from '../plan/differences.ts';
import type { PlanDirection } from './directions.ts';
import {
  contentKeyOf,
  hasSameTypeAndContent,
  ROOT_PATH,
  type ManifestEntry,
  type SavedState,
} from './format.ts';
import type { StoreContent } from './write-archive.ts';

export class ManifestEntryBuilder {
  readonly #endpoints: readonly Endpoint[];
  readonly #storeContent: StoreContent;
  /** Digests, keyed by `digestKeyOf`. */
  readonly #digests = new Map<string | Content, string>();
  /** The digests of the content stored so far. */
  readonly #stored = new Set<string>();
  /** The inode ids of the base files that already have an `after` entry. */
  readonly #placedIds = new Set<string | undefined>();

  constructor(endpoints: readonly Endpoint[], storeContent: StoreContent) {
    this.#endpoints = endpoints;
    this.#storeContent = storeContent;
  }

  /** Returns the entries, with paths relative to `root`. */
  *entriesOf(direction: PlanDirection, root: string): Task<ManifestEntry[]> {
    const { differences } = direction;
    const oldStates = new Map<string, SavedState | undefined>();
    for (const { path, before } of differences)
      oldStates.set(path, before && (yield* this.#describe(before)));
    const firstPathByFile = new Map<string, string>();
    const entries: ManifestEntry[] = [];
    const toManifestPath = (path: string) => pathBelow(root, path) || ROOT_PATH;
    // Among a file's hard links, an existing one must come first, so that `sameAs` points to it.
    const isNewLink = ({ after }: Difference) => Number(after?.step?.kind === 'link');
    for (const difference of differences.toSorted((a, b) => isNewLink(a) - isNewLink(b))) {
      const { path, after, from } = difference;
      const entry = { path: toManifestPath(path), before: oldStates.get(path) };
      if (!after) {
        entries.push(entry);
        continue;
      }
      const state = yield* this.#describeAndStore(path, after, oldStates.get(from ?? path));
      const { id, type } = after.stat;
      // Hard links share this key.
      const file = id === undefined || type === 'directory' ? path : `${id} ${contentKeyOf(state)}`;
      const sameAs = firstPathByFile.get(file);
      if (sameAs === undefined) firstPathByFile.set(file, entry.path);
      const attributes = direction.attributesOf(difference);
      const mode = type === 'symlink' ? undefined : attributes.mode;
      entries.push({
        ...entry,
        after: { ...state, ...attributes, mode },
        from: from && toManifestPath(from),
        sameAs,
        fresh:
          (direction.isFresh(difference) &&
            type !== 'directory' &&
            hasSameTypeAndContent(state, entry.before)) ||
          undefined,
      });
    }
    return withoutNoOps(entries);
  }

  /** Describes a new state and stores its content, unless `previous` or the archive has it. */
  *#describeAndStore(
    path: string,
    after: EntryState,
    previous: SavedState | undefined,
  ): Task<SavedState> {
    const { type } = after.stat;
    if (type === 'other' && previous?.type !== type) {
      throw new FileSystemError('ENOTSUP', 'savePlan', path, {
        reason: 'a plan cannot recreate a FIFO, a socket or a device',
      });
    }
    const isExtraLink = after.step?.kind === 'link' && this.#placedIds.has(after.stat.id);
    if (after.origin) this.#placedIds.add(after.stat.id ?? path);
    if (type !== 'file' || isExtraLink) return yield* this.#describe(after);
    const content = contentOf(after);
    const size = sizeOf(content);
    // Hash before storing only if storing may be avoidable. Otherwise do both in one read.
    if (previous?.size === size || this.#digests.has(digestKeyOf(after))) {
      const state = yield* this.#describe(after);
      if (hasSameTypeAndContent(state, previous) || this.#stored.has(state.sha256!)) return state;
    }
    const endpoints = this.#endpoints;
    const sha256 = yield* this.#storeContent(size, function* (write) {
      let count = 0;
      yield* forEachChunk(endpoints, content, (chunk) => ((count += chunk.length), write(chunk)));
      if (count !== size) throw new ConflictError([path], 'saved');
    });
    this.#stored.add(sha256);
    this.#digests.set(digestKeyOf(after), sha256);
    return { type, size, sha256 };
  }

  *#describe(entry: EntryState): Task<SavedState> {
    const { type, mode } = entry.stat;
    if (type === 'symlink')
      return { type, target: yield* symlinkTargetOf(this.#endpoints[0]!.io, entry) };
    if (type !== 'file') return { type, mode };
    const [content, key] = [contentOf(entry), digestKeyOf(entry)];
    const sha256 = this.#digests.get(key) ?? (yield* digestOfContent(this.#endpoints, content));
    this.#digests.set(key, sha256);
    return { type, size: sizeOf(content), sha256, mode };
  }
}

/** Identifies a base file by its old path, and a new file by its content object. */
function digestKeyOf(file: EntryState): string | Content {
  return file.origin?.path ?? contentOf(file);
}

/**
 * Drops files that were only rewritten with the same content, which would cause needless conflicts.
 * Such a file is kept if another entry refers to it, or if its directory is moved or removed.
 */
function withoutNoOps(entries: readonly ManifestEntry[]): ManifestEntry[] {
  const movedOrRemoved = new Set<string>();
  for (const { path, before, after, from } of entries) {
    if (before?.type === 'directory' && after?.type !== 'directory') movedOrRemoved.add(path);
    if (after?.type === 'directory' && from !== undefined) movedOrRemoved.add(path).add(from);
  }
  const referenced = new Set(entries.flatMap(({ from, sameAs }) => [from, sameAs]));
  return entries.filter(({ path, before, after, from, sameAs }) => {
    const isSame = hasSameTypeAndContent(before, after) && before!.mode === after!.mode;
    const isNoOp =
      isSame && (from ?? sameAs ?? after!.mtimeMs ?? after!.uid ?? after!.gid) === undefined;
    const isInvolved =
      referenced.has(path) || isAtOrBelow(movedOrRemoved, parentPath(path), [ROOT_PATH]);
    return !isNoOp || isInvolved || before!.type === 'directory';
  });
}
