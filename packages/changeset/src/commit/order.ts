import { compareText } from '@treeport/fs';
import { ancestorsOf } from '../plan/ancestors.ts';
import { originalOf, typeOf, vacatedPathsOf, type Plan, type TargetStep } from '../plan/plan.ts';

export interface Turn {
  readonly step: TargetStep;
  /** What it displaces is still needed by a later step, as in a swap. */
  readonly isEarly: boolean;
}

interface Node {
  readonly step: TargetStep;
  readonly later: Node[];
  waitsFor: number;
  isDone: boolean;
}

/**
 * Orders placements so that a directory comes before what goes into it, and a name is used again
 * only once its old entry has gone where it is wanted. A kill then finds every byte that is wanted
 * under a proper name, or else kept.
 */
export function orderOf(plan: Plan, placements: readonly TargetStep[]): Turn[] {
  const departures = vacatedPathsOf(plan);
  const nodes = placements
    .toSorted((a, b) => compareText(a.path, b.path))
    .map((step): Node => ({ step, later: [], waitsFor: 0, isDone: false }));
  const displacing = nodes.filter(({ step }) => departures.has(step.oldTargetPath!));
  const bySlot = new Map(displacing.map((node) => [node.step.oldTargetPath!, node]));
  const directories = new Map(
    nodes.flatMap((node) => (isDirectory(node) ? [[node.step.path, node]] : [])),
  );

  function link(first: Node | undefined, then: Node | undefined): void {
    if (!first || !then) return;
    first.later.push(then);
    then.waitsFor++;
  }

  for (const node of nodes) {
    for (const above of directories.size > 0 ? ancestorsOf(node.step.path, plan.roots) : []) {
      link(directories.get(above), node);
      if (directories.has(above)) break;
    }
    const input = inputOf(node.step);
    if (input === undefined || bySlot.size === 0) continue;
    const next = bySlot.get(input);
    // A file that moves on is replaced first, and moves from its spare, so that its name is never empty.
    const waits = node.step.kind === 'move' && next && ![node, next].some(isDirectory);
    if (next !== node && waits) link(next, node);
    else if (next !== node) link(node, next);
    for (const above of ancestorsOf(input, plan.roots)) {
      if (departures.get(above)?.kind !== 'remove') break;
      link(node, bySlot.get(above));
    }
  }

  // New names go first: their bytes may have been read from a file that is about to be replaced.
  const isVacant = ({ step }: Node) => !departures.has(step.oldTargetPath!);
  const ready: [Node[], Node[]] = [[], []];
  const enqueue = (node: Node) => ready[isVacant(node) ? 0 : 1].push(node);
  for (const node of nodes.toReversed()) if (node.waitsFor === 0) enqueue(node);
  const turns: Turn[] = [];
  for (let first = 0; turns.length < nodes.length;) {
    while (nodes[first]!.isDone) first++;
    // If none is ready, the first by path at least has its directory in place.
    const node = ready[0].pop() ?? ready[1].pop() ?? nodes[first]!;
    node.isDone = true;
    turns.push({ step: node.step, isEarly: node.waitsFor > 0 });
    for (const next of node.later.toReversed())
      if (--next.waitsFor === 0 && !next.isDone) enqueue(next);
  }
  return turns;
}

function isDirectory({ step }: Node): boolean {
  return typeOf(step) === 'directory';
}

/** The old path that a step's bytes come from. */
function inputOf(step: TargetStep): string | undefined {
  return (step.kind === 'create' ? originalOf(step) : step.expected)?.path;
}
