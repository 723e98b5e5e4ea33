// Orders a commit's renames by a topological sort. A directory is placed before its contents, and
// data that another step needs is moved or backed up before its path is reused. After a crash, all
// data that is still needed is therefore under a regular name or a `.kept` name.
import { compareText } from '@treeport/fs';
import { ancestorsOf } from '../plan/ancestors.ts';
import { baseSourceOf, typeOf, vacatedPathsOf, type Plan, type TargetStep } from '../plan/plan.ts';

export interface OrderedStep {
  readonly step: TargetStep;
  /**
   * The step runs before one that it depends on, as in a swap, so the entry that it replaces is
   * still needed.
   */
  readonly breaksCycle: boolean;
}

interface GraphNode {
  readonly step: TargetStep;
  /** The nodes that must run after this one. */
  readonly successors: GraphNode[];
  /** The number of predecessors that have not run yet. */
  pendingCount: number;
  isDone: boolean;
}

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
    // The nearest ancestor that is itself being placed comes first.
    for (const ancestor of directories.size > 0 ? ancestorsOf(node.step.path, plan.roots) : []) {
      addEdge(directories.get(ancestor), node);
      if (directories.has(ancestor)) break;
    }
    const input = inputPathOf(node.step);
    if (input === undefined || byOldTarget.size === 0) continue;
    const replacer = byOldTarget.get(input);
    // Normally a step runs before the step that replaces its input. Files are the exception: for
    // `mv a a.bak; write a`, `a` is replaced first and its backup becomes `a.bak`, so that `a`
    // exists at every moment.
    const isReplacedFirst =
      node.step.kind === 'move' && replacer && ![node, replacer].some(isDirectory);
    if (replacer !== node && isReplacedFirst) addEdge(replacer, node);
    else if (replacer !== node) addEdge(node, replacer);
    // The input must also leave a removed ancestor before that ancestor is replaced.
    for (const ancestor of ancestorsOf(input, plan.roots)) {
      if (vacated.get(ancestor)?.kind !== 'remove') break;
      addEdge(node, byOldTarget.get(ancestor));
    }
  }

  // Prefer new names: their content may have been read from a file that is about to be replaced.
  const isNewName = ({ step }: GraphNode) => !vacated.has(step.oldTargetPath!);
  const readyNew: GraphNode[] = [];
  const readyReplacing: GraphNode[] = [];
  const enqueue = (node: GraphNode) => (isNewName(node) ? readyNew : readyReplacing).push(node);
  for (const node of nodes.toReversed()) if (node.pendingCount === 0) enqueue(node);
  const ordered: OrderedStep[] = [];
  for (let first = 0; ordered.length < nodes.length;) {
    while (nodes[first]!.isDone) first++;
    // If no node is ready, there is a cycle. Break it at the first path, whose parent is in place.
    const node = readyNew.pop() ?? readyReplacing.pop() ?? nodes[first]!;
    node.isDone = true;
    ordered.push({ step: node.step, breaksCycle: node.pendingCount > 0 });
    for (const successor of node.successors.toReversed())
      if (--successor.pendingCount === 0 && !successor.isDone) enqueue(successor);
  }
  return ordered;
}

function isDirectory({ step }: GraphNode): boolean {
  return typeOf(step) === 'directory';
}

/** Returns the old path that a step moves, links or copies, if any. */
function inputPathOf(step: TargetStep): string | undefined {
  return (step.kind === 'create' ? baseSourceOf(step) : step.expected)?.path;
}
