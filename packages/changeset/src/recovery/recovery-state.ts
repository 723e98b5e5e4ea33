// Compares the base with a saved plan: which paths are in their old state, their new state, an
// intermediate state or a conflict, and which temp files a killed commit has left.
import {
  attempt,
  baseName,
  commitStateOf,
  failed,
  parentPath,
  TreeportError,
  type Task,
  type Traits,
} from '@treeport/fs';
import {
  contentKeyOf,
  hasSameTypeAndContent,
  type ManifestEntry,
  type SavedState,
} from '../plan-file/format.ts';
import { ancestorsOf, withAncestors } from '../plan/ancestors.ts';
import type { Conflict } from '../plan/plan.ts';
import { isDirectory, type BaseScanner, type ScannedEntry } from './base-scanner.ts';
import { findDirectoryMoves } from './directory-moves.ts';
import type { ManifestIndex } from './manifest-index.ts';

export interface RecoveryState {
  /**
   * The entries that the plan may move, and that it removes unless the result needs them: those at
   * the manifest's paths, those in intermediate states, and disposable temp files.
   */
  readonly managed: Map<string, ScannedEntry>;
  /** The contents of temp trees that are not disposable. They may only be copied. */
  readonly copyOnly: readonly ScannedEntry[];
  /** Whether a killed commit's temp files were found. */
  readonly wasInterrupted: boolean;
  /** By old path. The reconciler adds to this map, and to `managed`. */
  readonly conflicts: Map<string, Conflict['reason']>;
  /** The directories to rename whole: current paths by new paths. */
  readonly directoryMoves: ReadonlyMap<string, string>;
}

/**
 * Scans the base and classifies it. Throws `OUTSIDE_ROOT` for a path that leads through a symlink.
 */
export function* recoveryStateOf(
  index: ManifestIndex,
  scanner: BaseScanner,
  traits: Traits | undefined,
): Task<RecoveryState> {
  const managed = new Map<string, ScannedEntry>();
  for (const { path } of index.entries) {
    const scanned = yield* scanner.scan(path);
    if (scanned) managed.set(path, scanned);
  }
  for (const [path, states] of index.transientStates) {
    const scanned = yield* scanner.scan(path);
    if (scanned && states.has(contentKeyOf(scanned.state))) managed.set(path, scanned);
  }

  // A stale `.tmp` tree is always disposable. A `.kept` tree, or a recent backup whose commit may
  // still be running, is disposable only if the plan knows all its content.
  const known = new Set(
    index.entries.flatMap(({ before, after }) => [before, after].map(contentKeyOf)),
  );
  const copyOnly: ScannedEntry[] = [];
  const kept: ScannedEntry[] = [];
  const directoriesWithTemps = new Set<string>();
  for (const tempEntry of yield* findTempEntries(index, scanner, managed, traits)) {
    const tree = yield* scanner.scanTree(tempEntry);
    const isStaleTemp = (scanned: ScannedEntry) =>
      commitStateOf(baseName(scanned.path), traits) === 'tmp';
    const isKnown = (scanned: ScannedEntry) =>
      isStaleTemp(scanned) || isDirectory(scanned) || known.has(contentKeyOf(scanned.state));
    const isRemovable = isStaleTemp(tempEntry) || tree.every(isKnown);
    for (const scanned of tree) {
      if (isRemovable || isStaleTemp(scanned)) managed.set(scanned.path, scanned);
      else copyOnly.push(scanned);
    }
    if (tempEntry.path.endsWith('.kept')) kept.push(tempEntry);
    directoriesWithTemps.add(parentPath(tempEntry.path));
  }

  const conflicts = new Map<string, Conflict['reason']>();
  const [notAsBefore, notAsAfter]: [string[], string[]] = [[], []];
  for (const entry of index.entries) {
    const { path, before, after } = entry;
    const state = managed.get(path)?.state;
    if (!state) yield* assertNoSymlinkAncestor(path, scanner, managed);
    const [isAsBefore, isAsAfter] = [
      hasSameTypeAndContent(state, before),
      hasSameTypeAndContent(state, after),
    ];
    if (!isAsBefore) notAsBefore.push(path);
    if (!isAsAfter) notAsAfter.push(path);
    // A missing path is no conflict next to a temp file, which may be that entry moved aside.
    const isTransient = state
      ? index.transientStates.get(path)?.has(contentKeyOf(state))
      : mayBeBrieflyMissing(entry, index) || directoriesWithTemps.has(parentPath(path));
    if (isAsBefore || isAsAfter || isTransient) continue;
    conflicts.set(path, reasonOf(before, state));
  }

  const started = withAncestors(notAsBefore, scanner.volumeRoots);
  const unfinished = withAncestors(notAsAfter, scanner.volumeRoots);
  const moves = yield* findDirectoryMoves(index, scanner, { started, unfinished, kept });
  for (const scanned of [...moves.values()].flat()) managed.set(scanned.path, scanned);
  const directoryMoves = new Map([...moves].map(([to, [directory]]) => [to, directory!.path]));
  return {
    managed,
    copyOnly,
    wasInterrupted: directoriesWithTemps.size > 0,
    conflicts,
    directoryMoves,
  };
}

function reasonOf(
  expected: SavedState | undefined,
  actual: SavedState | undefined,
): Conflict['reason'] {
  if (!actual || !expected) return actual ? 'created' : 'deleted';
  return expected.type === actual.type ? 'modified' : 'replaced';
}

/**
 * Whether a commit may leave the path missing for a moment: during a move, or between removing a
 * file and placing a directory, which no single rename can do.
 */
function mayBeBrieflyMissing(
  { path, before, after }: ManifestEntry,
  index: ManifestIndex,
): boolean {
  return index.isMoving(path) || (before?.type === 'directory') !== (after?.type === 'directory');
}

/** Checks the nearest existing ancestor of a missing path. */
function* assertNoSymlinkAncestor(
  path: string,
  scanner: BaseScanner,
  managed: ReadonlyMap<string, ScannedEntry>,
): Task {
  for (const ancestor of ancestorsOf(path, scanner.volumeRoots)) {
    const scanned = yield* scanner.scan(ancestor);
    if (!scanned) continue;
    // A symlink that the plan manages is never followed: it is replaced, or it is a conflict.
    if (scanned.state.type !== 'symlink' || managed.has(ancestor)) return;
    const message = `The plan's path '${path}' leads through the symlink '${ancestor}', and so could leave its root`;
    throw new TreeportError('OUTSIDE_ROOT', message);
  }
}

/**
 * Returns the temp entries in the plan's directories, except those of a commit known to be running.
 */
function* findTempEntries(
  index: ManifestIndex,
  scanner: BaseScanner,
  managed: ReadonlyMap<string, ScannedEntry>,
  traits: Traits | undefined,
) {
  const directories = new Set([
    ...managed.keys(),
    ...[...index.byPath.keys(), ...managed.keys()].map(parentPath),
  ]);
  const tempEntries: ScannedEntry[] = [];
  for (const directory of directories) {
    const paths =
      isDirectory(yield* scanner.scan(directory)) && (yield* attempt(scanner.list(directory)));
    for (const path of !paths || failed(paths) ? [] : paths) {
      const state = commitStateOf(baseName(path), traits);
      const scanned =
        state !== undefined &&
        state !== 'active' &&
        !index.byPath.has(path) &&
        (yield* scanner.scan(path));
      if (scanned) tempEntries.push(scanned);
    }
  }
  return tempEntries;
}
