// How a base stands to a saved plan: what is as it expects, what is done already, and what a killed
// commit has left in between.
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
  isSameState,
  keyOfState,
  type ManifestEntry,
  type SavedState,
} from '../plan-file/format.ts';
import { ancestorsOf, withAncestors } from '../plan/ancestors.ts';
import type { Conflict } from '../plan/plan.ts';
import { isDirectory, type BaseScanner, type ScannedEntry } from './base-scanner.ts';
import { findDirectoryMoves } from './directory-moves.ts';
import type { ManifestIndex } from './manifest-index.ts';

export interface RecoveryState {
  /** What the plan may move, and removes unless it is wanted, by path. */
  readonly managed: Map<string, ScannedEntry>;
  /** What a killed commit kept, beside things that the plan does not know. It may only be copied. */
  readonly copyOnly: readonly ScannedEntry[];
  readonly wasInterrupted: boolean;
  readonly conflicts: Map<string, Conflict['reason']>;
  /** The directories that can move in one step: where they are now, by their new paths. */
  readonly directoryMoves: ReadonlyMap<string, string>;
}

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
    if (scanned && states.has(keyOfState(scanned.state))) managed.set(path, scanned);
  }

  const known = new Set(
    index.entries.flatMap(({ before, after }) => [before, after].map(keyOfState)),
  );
  const copyOnly: ScannedEntry[] = [];
  const kept: ScannedEntry[] = [];
  const directoriesWithTemps = new Set<string>();
  for (const tempEntry of yield* findTempEntries(index, scanner, managed, traits)) {
    const tree = yield* scanner.scanTree(tempEntry);
    const isStaleTemp = (scanned: ScannedEntry) =>
      commitStateOf(baseName(scanned.path), traits) === 'tmp';
    const isKnown = (scanned: ScannedEntry) =>
      isStaleTemp(scanned) || isDirectory(scanned) || known.has(keyOfState(scanned.state));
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
    const [isAsBefore, isAsAfter] = [isSameState(state, before), isSameState(state, after)];
    if (!isAsBefore) notAsBefore.push(path);
    if (!isAsAfter) notAsAfter.push(path);
    const isTransient = state
      ? index.transientStates.get(path)?.has(keyOfState(state))
      : mayBeBrieflyMissing(entry, index) || directoriesWithTemps.has(parentPath(path));
    if (isAsBefore || isAsAfter || isTransient) continue;
    conflicts.set(path, reasonOf(before, state));
  }

  const started = withAncestors(notAsBefore, scanner.roots);
  const unfinished = withAncestors(notAsAfter, scanner.roots);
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
  found: SavedState | undefined,
): Conflict['reason'] {
  if (!found || !expected) return found ? 'created' : 'deleted';
  return expected.type === found.type ? 'modified' : 'replaced';
}

/** Between the going of one thing and the coming of another, where no single rename does both. */
function mayBeBrieflyMissing(
  { path, before, after }: ManifestEntry,
  index: ManifestIndex,
): boolean {
  return index.isMoving(path) || (before?.type === 'directory') !== (after?.type === 'directory');
}

function* assertNoSymlinkAncestor(
  path: string,
  scanner: BaseScanner,
  managed: ReadonlyMap<string, ScannedEntry>,
): Task {
  for (const ancestor of ancestorsOf(path, scanner.roots)) {
    const scanned = yield* scanner.scan(ancestor);
    if (!scanned) continue;
    // A link of the plan's own is never followed either: it is replaced, or it is a conflict.
    if (scanned.state.type !== 'symlink' || managed.has(ancestor)) return;
    const message = `The plan's path '${path}' leads through the link '${ancestor}', and so could leave its root`;
    throw new TreeportError('OUTSIDE_ROOT', message);
  }
}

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
        state !== 'at work' &&
        !index.byPath.has(path) &&
        (yield* scanner.scan(path));
      if (scanned) tempEntries.push(scanned);
    }
  }
  return tempEntries;
}
