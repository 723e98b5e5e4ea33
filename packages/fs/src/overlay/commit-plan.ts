import { foldName, parentPath } from '../paths.ts';
import { isBaseDirectory } from './conflicts.ts';
import { isElsewhere } from './content.ts';
import { keepsBaseContent, swapsDirectory, type Difference } from './differences.ts';
import type { Layer, Node } from './layer.ts';

/** How one file or link of the overlay gets into the base. */
export interface Placement {
  readonly node: Node;
  /** A base path that is simply renamed into place. Without one, a copy is staged first. */
  readonly movedFrom: string | undefined;
  /** A directory that the base has both before and after the commit, in which to stage. */
  readonly stageIn: string;
  /** The commit destroys what the staged copy is made from, so for a time it is the only one. */
  readonly outlivesInput: boolean;
  /** Another new name differs from this one only in a way that the base may ignore. */
  readonly mayCollide: boolean;
}

/** The steps of a commit, in the order in which they are taken. Each list has parents first. */
export interface CommitPlan {
  /** What stands where a directory must go, or the reverse, with all that it holds. */
  readonly obstacles: Difference[];
  readonly newDirectories: Node[];
  readonly placements: Placement[];
  readonly deletions: Difference[];
  /** The base's directories in which any of this happens. */
  readonly workplaces: Set<string>;
}

export function planCommit(layer: Layer, differences: Difference[]): CommitPlan {
  const obstacles = new Map<string, Difference>();
  const deletions = new Map<string, Difference>();
  const workplaces = new Set<string>();
  const newDirectories: Node[] = [];
  const leaves: Node[] = [];
  const replaced = new Set<string>();

  for (const difference of differences) {
    const { path, before, after } = difference;
    if (swapsDirectory(difference) || (!after && obstacles.has(parentPath(path)))) {
      obstacles.set(path, difference);
    } else if (!after) {
      deletions.set(path, difference);
    }
    const staysDirectory = before?.type === 'directory' && after?.children !== undefined;
    const staysFile = after && keepsBaseContent(after) && after.origin!.path === path;
    if (staysDirectory || staysFile) continue;
    if (before) replaced.add(path);
    if (after) (after.children ? newDirectories : leaves).push(after);
    if (before || isBaseDirectory(layer, after!.parent!)) workplaces.add(parentPath(path));
  }

  const spellings = new Set<string>();
  const placements = leaves.map((node): Placement => {
    const input = inputOf(node);
    // Only a path that would just be deleted is safe to rename: no other step needs it gone.
    // And a rename onto another hard link to the same file does nothing.
    const isOntoItself =
      node.stat.id !== undefined && layer.before.get(node.path)?.id === node.stat.id;
    const moves = keepsBaseContent(node) && !isOntoItself && deletions.delete(input!);
    let directory = node.parent!;
    while (!isBaseDirectory(layer, directory)) directory = directory.parent!;
    const spelling = foldName(node.path);
    const mayCollide = spellings.has(spelling) && !layer.before.has(node.path);
    spellings.add(spelling);
    return {
      node,
      movedFrom: moves ? input : undefined,
      stageIn: directory.path,
      outlivesInput: input !== undefined && replaced.has(input),
      mayCollide,
    };
  });

  return {
    obstacles: [...obstacles.values()],
    newDirectories,
    placements,
    deletions: [...deletions.values()],
    workplaces,
  };
}

function inputOf({ content, origin }: Node): string | undefined {
  if (!content) return origin?.path;
  return isElsewhere(content) ? content.path : undefined;
}
