import { compareText } from '@treeport/fs';
import { ancestorsOf } from '../plan/ancestors.ts';
import { baseSourceOf, typeOf, vacatedPathsOf, type Plan, type TargetStep } from '../plan/plan.ts';

export interface OrderedStep {
  readonly step: TargetStep;
  /** What it displaces is still needed by a later step, as in a swap. */
  readonly breaksCycle: boolean;
}

interface GraphNode {
  readonly step: TargetStep;
  readonly successors: GraphNode[];
  pendingCount: number;
  isDone: boolean;
}

/**
 * Orders placements so that a directory comes before what goes into it, and a name is used again
 * only once its old entry has gone where it is wanted. A kill then finds every byte that is wanted
 * under a proper name, or else kept.
 */
export function orderSteps(plan: Plan, targetSteps: readonly TargetStep[]): OrderedStep[] {
  const vacated = vacatedPathsOf(plan);
  const nodes = targetSteps
    .toSorted((a, b) => compareText(a.path, b.path))
    .map((step): GraphNode => ({ step, successors: [], pendingCount: 0, isDone: false }));
  const replacing = nodes.filter(({ step }) => vacated.has(step.oldTargetPath!));
  const byOldTarget = new Map(replacing.map((node) => [node.step.oldTargetPath!, node]));
  const directories = new Map(
    nodes.flatMap((node) => (isDirectory(node) ? [[node.step.path, node]] : [])),
  );

  function addEdge(first: GraphNode | undefined, then: GraphNode | undefined): void {
    if (!first || !then) return;
    first.successors.push(then);
    then.pendingCount++;
  }

  for (const node of nodes) {
    for (const ancestor of directories.size > 0 ? ancestorsOf(node.step.path, plan.roots) : []) {
      addEdge(directories.get(ancestor), node);
      if (directories.has(ancestor)) break;
    }
    const input = inputPathOf(node.step);
    if (input === undefined || byOldTarget.size === 0) continue;
    const replacer = byOldTarget.get(input);
    // A file that moves on is replaced first, and moves from its spare, so that its name is never empty.
    const isReplacedFirst =
      node.step.kind === 'move' && replacer && ![node, replacer].some(isDirectory);
    if (replacer !== node && isReplacedFirst) addEdge(replacer, node);
    else if (replacer !== node) addEdge(node, replacer);
    for (const ancestor of ancestorsOf(input, plan.roots)) {
      if (vacated.get(ancestor)?.kind !== 'remove') break;
      addEdge(node, byOldTarget.get(ancestor));
    }
  }

  // New names go first: their bytes may have been read from a file that is about to be replaced.
  const isNewName = ({ step }: GraphNode) => !vacated.has(step.oldTargetPath!);
  const ready: [GraphNode[], GraphNode[]] = [[], []];
  const enqueue = (node: GraphNode) => ready[isNewName(node) ? 0 : 1].push(node);
  for (const node of nodes.toReversed()) if (node.pendingCount === 0) enqueue(node);
  const ordered: OrderedStep[] = [];
  for (let first = 0; ordered.length < nodes.length;) {
    while (nodes[first]!.isDone) first++;
    // If none is ready, the first by path at least has its directory in place.
    const node = ready[0].pop() ?? ready[1].pop() ?? nodes[first]!;
    node.isDone = true;
    ordered.push({ step: node.step, breaksCycle: node.pendingCount > 0 });
    for (const replacer of node.successors.toReversed())
      if (--replacer.pendingCount === 0 && !replacer.isDone) enqueue(replacer);
  }
  return ordered;
}

function isDirectory({ step }: GraphNode): boolean {
  return typeOf(step) === 'directory';
}

/** The old path that a step's bytes come from. */
function inputPathOf(step: TargetStep): string | undefined {
  return (step.kind === 'create' ? baseSourceOf(step) : step.expected)?.path;
}
