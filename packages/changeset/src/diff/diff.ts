// Builds the result of `diff()` from a plan's differences: pairs each old entry with its new one,
// detects renames, and compares contents (content-comparer.ts, hunks.ts). patch.ts formats the
// result for `git apply`. A diff only reads, and leaves out entries whose only change is a time.
import {
  attempt,
  failed,
  isSameOwner,
  isWithin,
  pathBelow,
  type EntryType,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import {
  contentOf,
  symlinkTargetOf,
  type Difference,
  type EntryState,
} from '../plan/differences.ts';
import type { SelectedPaths } from '../select/selection.ts';
import type { ContentComparer, Omission } from './content-comparer.ts';
import type { Hunk } from './hunks.ts';

/** An entry's state on one side of a diff. */
export interface DiffSide {
  /** The type of the entry itself: a symlink is not followed. */
  readonly type: EntryType;
  /** The permission bits. */
  readonly mode: number;
  /** The size in bytes, or 0 for a directory. */
  readonly size: number;
  /** A symlink's target. Absent for other types, and if the symlink cannot be read. */
  readonly target?: string;
  /** The owner's user id. Absent if the file system has no owners. */
  readonly uid?: number;
  /** The owner's group id. Absent if the file system has no owners. */
  readonly gid?: number;
}

/**
 * The difference at one path. Replacing a directory with a non-directory, or the reverse, appears
 * as a delete followed by a create.
 */
export interface DiffEntry {
  /** A rename may include edits. A rename over an existing file is a delete plus an update. */
  readonly kind: 'create' | 'update' | 'delete' | 'rename';
  /** The new type, or for a delete the old one. */
  readonly type: EntryType;
  /** The real path. */
  readonly path: string;
  /**
   * The path relative to the root of the changes: normally the working directory, if that contains
   * them all.
   */
  readonly relativePath: string;
  /** For a rename, the old real path. Absent otherwise. */
  readonly from?: string;
  /** The old state. Absent for a create. */
  readonly before?: DiffSide;
  /** The new state. Absent for a delete. */
  readonly after?: DiffSide;
  /**
   * The changed lines of a regular file. Empty if the content is unchanged or `omitted`. A change
   * to a symlink shows only in `target`.
   */
  readonly hunks: Hunk[];
  /** Why content that differs, or may differ, has no hunks. Absent if nothing is omitted. */
  readonly omitted?: Omission;
}

interface DiffContext {
  readonly io: TaskFs;
  readonly comparer: ContentComparer;
  /** The real path at which `relativePath` starts. */
  readonly root: string;
  /** The paths to include, or undefined for all. */
  readonly selected: SelectedPaths | undefined;
}

/** Returns the diff entries of the selected paths, sorted by path. */
export function* diffOf(differences: readonly Difference[], context: DiffContext) {
  const { selected } = context;
  const entries: DiffEntry[] = [];
  for (const pair of pairsOf(differences)) {
    const { path, from = path, before, after } = pair;
    const isPicked =
      !selected ||
      (before && selected.has(from, 'before')) ||
      (after && selected.has(path, 'after'));
    const entry = isPicked && (yield* entryOf(pair, context));
    if (entry) entries.push(entry);
  }
  return entries;
}

/** Regroups the differences into one per diff entry. A rename's `before` is the entry at `from`. */
function pairsOf(differences: readonly Difference[]): Difference[] {
  const byPath = new Map(differences.map((each) => [each.path, each]));
  const renames = renamesOf(byPath);
  const renameSources = new Set(renames.values());
  return differences.flatMap(({ path, before, after }): Difference[] => {
    const from = renames.get(path);
    if (from !== undefined) return [{ path, from, before: byPath.get(from)!.before, after }];
    if (renameSources.has(path)) return after ? [{ path, after }] : [];
    if (!before || !after || isDirectory(before) === isDirectory(after))
      return [{ path, before, after }];
    return [
      { path, before },
      { path, after },
    ];
  });
}

/** Returns the old path of each rename, by new path. */
function renamesOf(byPath: ReadonlyMap<string, Difference>): Map<string, string> {
  const renames = new Map<string, string>();
  const renameSources = new Set<string>();
  for (const [path, { from }] of byPath) {
    if (from === undefined || !byPath.get(from)?.before || renameSources.has(from)) continue;
    renames.set(path, from);
    renameSources.add(from);
  }
  // Show a rename over an existing entry as an update, so that the lost content is visible. Its
  // source then counts as deleted, which may in turn demote a rename onto that source.
  const queue = [...renames.keys()];
  for (const path of queue) {
    const from = renames.get(path);
    if (from === undefined || !byPath.get(path)!.before || renameSources.has(path)) continue;
    renames.delete(path);
    renameSources.delete(from);
    queue.push(from);
  }
  return renames;
}

function isDirectory({ stat }: EntryState): boolean {
  return stat.type === 'directory';
}

/** Returns undefined if nothing visible differs, as for a rewrite with the same content. */
function* entryOf(
  pair: Difference,
  { io, comparer, root }: DiffContext,
): Task<DiffEntry | undefined> {
  const { path, from } = pair;
  const before = pair.before && (yield* diffSideOf(io, pair.before));
  const after = pair.after && (yield* diffSideOf(io, pair.after));
  const old = before?.type === 'file' ? pair.before!.origin : undefined;
  const content = after?.type === 'file' ? contentOf(pair.after!) : undefined;
  const isSameFile = old !== undefined && pair.after?.origin?.path === old.path;
  const isWritten = pair.after?.step?.kind === 'create';
  const compared =
    (old || content) && !isSameFile ? yield* comparer.compare(old, content, isWritten) : [];

  const isUnchanged = before && after && compared.length === 0 && hasSameMetadata(before, after);
  if (isUnchanged && from === undefined) return undefined;
  return {
    kind: !before ? 'create' : !after ? 'delete' : from === undefined ? 'update' : 'rename',
    type: (after ?? before!).type,
    path,
    relativePath: isWithin(root, path) ? pathBelow(root, path) : path,
    ...(from !== undefined && { from }),
    ...(before && { before }),
    ...(after && { after }),
    ...(typeof compared === 'string' ? { hunks: [], omitted: compared } : { hunks: compared }),
  };
}

function* diffSideOf(io: TaskFs, entry: EntryState): Task<DiffSide> {
  const { type, mode, size, uid, gid } = entry.stat;
  const target = type === 'symlink' ? yield* attempt(symlinkTargetOf(io, entry)) : undefined;
  return {
    type,
    mode,
    size: type === 'directory' ? 0 : size,
    ...(target !== undefined && !failed(target) && { target }),
    ...(uid !== undefined && { uid }),
    ...(gid !== undefined && { gid }),
  };
}

function hasSameMetadata(a: DiffSide, b: DiffSide): boolean {
  return a.type === b.type && a.mode === b.mode && a.target === b.target && isSameOwner(a, b);
}
