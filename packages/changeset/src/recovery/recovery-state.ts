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
import { isSameState, keyOfState, type Entry, type State } from '../plan-file/format.ts';
import { ancestorsOf, withAncestors } from '../plan/ancestors.ts';
import type { Conflict } from '../plan/plan.ts';
import { isDirectory, type Seen, type Survey } from './base-scanner.ts';
import { wholeMovesOf } from './directory-moves.ts';
import type { Chart } from './manifest-index.ts';

export interface Situation {
  /** What the plan may move, and removes unless it is wanted, by path. */
  readonly ours: Map<string, Seen>;
  /** What a killed commit kept, beside things that the plan does not know. It may only be copied. */
  readonly borrowed: readonly Seen[];
  readonly wasKilled: boolean;
  readonly disputes: Map<string, Conflict['reason']>;
  /** The directories that can move in one step: where they are now, by their new paths. */
  readonly wholeMoves: ReadonlyMap<string, string>;
}

export function* situationOf(
  chart: Chart,
  survey: Survey,
  traits: Traits | undefined,
): Task<Situation> {
  const ours = new Map<string, Seen>();
  for (const { path } of chart.entries) {
    const seen = yield* survey.at(path);
    if (seen) ours.set(path, seen);
  }
  for (const [path, states] of chart.inPassing) {
    const seen = yield* survey.at(path);
    if (seen && states.has(keyOfState(seen.state))) ours.set(path, seen);
  }

  const known = new Set(
    chart.entries.flatMap(({ before, after }) => [before, after].map(keyOfState)),
  );
  const borrowed: Seen[] = [];
  const kept: Seen[] = [];
  const littered = new Set<string>();
  for (const leftover of yield* leftoversOf(chart, survey, ours, traits)) {
    const tree = yield* survey.treeAt(leftover);
    const isSpare = (seen: Seen) => commitStateOf(baseName(seen.path), traits) === 'tmp';
    const isKnown = (seen: Seen) =>
      isSpare(seen) || isDirectory(seen) || known.has(keyOfState(seen.state));
    const mayGo = isSpare(leftover) || tree.every(isKnown);
    for (const seen of tree) {
      if (mayGo || isSpare(seen)) ours.set(seen.path, seen);
      else borrowed.push(seen);
    }
    if (leftover.path.endsWith('.kept')) kept.push(leftover);
    littered.add(parentPath(leftover.path));
  }

  const disputes = new Map<string, Conflict['reason']>();
  const [notAsBefore, notAsAfter]: [string[], string[]] = [[], []];
  for (const entry of chart.entries) {
    const { path, before, after } = entry;
    const state = ours.get(path)?.state;
    if (!state) yield* refuseLinkOnTheWay(path, survey, ours);
    const [isAsBefore, isAsAfter] = [isSameState(state, before), isSameState(state, after)];
    if (!isAsBefore) notAsBefore.push(path);
    if (!isAsAfter) notAsAfter.push(path);
    const isInPassing = state
      ? chart.inPassing.get(path)?.has(keyOfState(state))
      : mayBeVacant(entry, chart) || littered.has(parentPath(path));
    if (isAsBefore || isAsAfter || isInPassing) continue;
    disputes.set(path, reasonOf(before, state));
  }

  const begun = withAncestors(notAsBefore, survey.roots);
  const unfinished = withAncestors(notAsAfter, survey.roots);
  const moves = yield* wholeMovesOf(chart, survey, { begun, unfinished, kept });
  for (const seen of [...moves.values()].flat()) ours.set(seen.path, seen);
  const wholeMoves = new Map([...moves].map(([to, [directory]]) => [to, directory!.path]));
  return { ours, borrowed, wasKilled: littered.size > 0, disputes, wholeMoves };
}

function reasonOf(expected: State | undefined, found: State | undefined): Conflict['reason'] {
  if (!found || !expected) return found ? 'created' : 'deleted';
  return expected.type === found.type ? 'modified' : 'replaced';
}

/** Between the going of one thing and the coming of another, where no single rename does both. */
function mayBeVacant({ path, before, after }: Entry, chart: Chart): boolean {
  return chart.isMoving(path) || (before?.type === 'directory') !== (after?.type === 'directory');
}

function* refuseLinkOnTheWay(path: string, survey: Survey, ours: ReadonlyMap<string, Seen>): Task {
  for (const above of ancestorsOf(path, survey.roots)) {
    const seen = yield* survey.at(above);
    if (!seen) continue;
    // A link of the plan's own is never followed either: it is replaced, or it is a conflict.
    if (seen.state.type !== 'symlink' || ours.has(above)) return;
    const message = `The plan's path '${path}' leads through the link '${above}', and so could leave its root`;
    throw new TreeportError('OUTSIDE_ROOT', message);
  }
}

function* leftoversOf(
  chart: Chart,
  survey: Survey,
  ours: ReadonlyMap<string, Seen>,
  traits: Traits | undefined,
) {
  const directories = new Set([
    ...ours.keys(),
    ...[...chart.byPath.keys(), ...ours.keys()].map(parentPath),
  ]);
  const leftovers: Seen[] = [];
  for (const directory of directories) {
    const paths =
      isDirectory(yield* survey.at(directory)) && (yield* attempt(survey.pathsIn(directory)));
    for (const path of !paths || failed(paths) ? [] : paths) {
      const state = commitStateOf(baseName(path), traits);
      const seen =
        state !== undefined &&
        state !== 'at work' &&
        !chart.byPath.has(path) &&
        (yield* survey.at(path));
      if (seen) leftovers.push(seen);
    }
  }
  return leftovers;
}
