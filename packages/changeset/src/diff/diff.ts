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

/** What is at a path on one side of a diff. */
export interface DiffSide {
  readonly type: EntryType;
  readonly mode: number;
  readonly size: number;
  /** A link's. */
  readonly target?: string;
  readonly uid?: number;
  readonly gid?: number;
}

/**
 * What is different at one path. A directory that takes the place of anything else, or gives its
 * place up, is a delete and then a create.
 */
export interface DiffEntry {
  readonly kind: 'create' | 'update' | 'delete' | 'rename';
  /** The new type, or for a delete the old one. */
  readonly type: EntryType;
  /** The real path. */
  readonly path: string;
  /** The path from the working directory, if every change is within that, and else from the root. */
  readonly relativePath: string;
  /** For a rename, the real path that it had. */
  readonly from?: string;
  readonly before?: DiffSide;
  readonly after?: DiffSide;
  /** The lines that differ. Empty where the bytes are the same, or `omitted`. */
  readonly hunks: Hunk[];
  /** Given where the bytes differ, or may, but are not shown. */
  readonly omitted?: Omission;
}

export interface DiffContext {
  readonly io: TaskFs;
  readonly comparer: ContentComparer;
  readonly root: string;
  readonly picks: SelectedPaths | undefined;
}

export function* diffOf(differences: readonly Difference[], context: DiffContext) {
  const { picks } = context;
  const entries: DiffEntry[] = [];
  for (const pair of pairsOf(differences)) {
    const { path, from = path, before, after } = pair;
    const isPicked =
      !picks || (before && picks.has(from, 'before')) || (after && picks.has(path, 'after'));
    const entry = isPicked && (yield* entryOf(pair, context));
    if (entry) entries.push(entry);
  }
  return entries;
}

function pairsOf(differences: readonly Difference[]): Difference[] {
  const byPath = new Map(differences.map((each) => [each.path, each]));
  const renames = renamesOf(byPath);
  const renamed = new Set(renames.values());
  return differences.flatMap(({ path, before, after }): Difference[] => {
    const from = renames.get(path);
    if (from !== undefined) return [{ path, from, before: byPath.get(from)!.before, after }];
    if (renamed.has(path)) return after ? [{ path, after }] : [];
    if (!before || !after || isDirectory(before) === isDirectory(after))
      return [{ path, before, after }];
    return [
      { path, before },
      { path, after },
    ];
  });
}

/** Old paths by new ones. A rename over something shows as an update, so that what is lost is seen. */
function renamesOf(byPath: ReadonlyMap<string, Difference>): Map<string, string> {
  const renames = new Map<string, string>();
  const renamed = new Set<string>();
  for (const [path, { from }] of byPath) {
    if (from === undefined || !byPath.get(from)?.before || renamed.has(from)) continue;
    renames.set(path, from);
    renamed.add(from);
  }
  const queue = [...renames.keys()];
  for (const path of queue) {
    const from = renames.get(path);
    if (from === undefined || !byPath.get(path)!.before || renamed.has(path)) continue;
    renames.delete(path);
    renamed.delete(from);
    queue.push(from);
  }
  return renames;
}

function isDirectory({ stat }: EntryState): boolean {
  return stat.type === 'directory';
}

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
