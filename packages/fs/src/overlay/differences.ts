import { changeOf, type Change } from '../change.ts';
import type { Stat } from '../port.ts';
import type { Layer, Node } from './layer.ts';

/** A path where the overlay and the base may disagree. One of the two sides is always there. */
export interface Difference {
  readonly path: string;
  readonly before: Stat | undefined;
  readonly after: Node | undefined;
}

/** Sorted by path, which puts each directory before what it holds. */
export function differencesOf(layer: Layer): Difference[] {
  const differences: Difference[] = [];
  const vacated = new Map(layer.before);
  for (const after of layer.heldNodes()) {
    if (!after.touched) continue;
    const difference = { path: after.path, before: vacated.get(after.path), after };
    if (difference.before) vacated.delete(after.path);
    if (!isSameFile(difference)) differences.push(difference);
  }
  for (const [path, before] of vacated) differences.push({ path, before, after: undefined });
  return differences.sort((a, b) => (a.path < b.path ? -1 : 1));
}

export function changesOf(layer: Layer): Change[] {
  return differencesOf(layer).flatMap((difference) => {
    const { path, before, after } = difference;
    if (!after) return changeOf('delete', path, before!);
    if (!before) return changeOf('create', path, after.stat);
    if (swapsDirectory(difference)) {
      return [changeOf('delete', path, before), changeOf('create', path, after.stat)];
    }
    const onlyTimeDiffers = before.type === 'directory' && before.mode === after.stat.mode;
    return onlyTimeDiffers ? [] : changeOf('update', path, after.stat);
  });
}

/** Whether a directory takes the place of something else, or the reverse: no rename does that. */
export function swapsDirectory({ before, after }: Difference): boolean {
  return !!before && !!after && (before.type === 'directory') !== (after.stat.type === 'directory');
}

/** Whether the node is a file or link of the base, at most moved or given other attributes. */
export function keepsBaseContent(node: Node): boolean {
  return node.origin !== undefined && node.content === undefined && node.children === undefined;
}

function isSameFile({ path, after }: Difference): boolean {
  if (!after || !keepsBaseContent(after)) return false;
  const { origin, stat } = after;
  return (
    origin!.path === path &&
    origin!.stat.mode === stat.mode &&
    origin!.stat.mtimeMs === stat.mtimeMs
  );
}
