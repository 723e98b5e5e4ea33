import { parentPath } from '@treeport/fs';
import { oldPathsOf, type AncestorPrecondition, type Plan } from './plan.ts';

/** The directories above a path, innermost first. */
export function* ancestorsOf(path: string, roots: readonly string[]): Generator<string, undefined> {
  for (let current = path; !roots.includes(current) && parentPath(current) !== current;)
    yield (current = parentPath(current));
}

/** The path and the directories above it, as far as they are not known yet. Outermost first. */
export function unknownPathsTo(
  known: Pick<ReadonlySet<string>, 'has'>,
  path: string,
  roots: readonly string[],
): string[] {
  if (known.has(path)) return [];
  const unknown = [path];
  for (const ancestor of ancestorsOf(path, roots)) {
    if (known.has(ancestor)) break;
    unknown.push(ancestor);
  }
  return unknown.reverse();
}

/** Whether the path, or a directory above it, is one of these. */
export function isAtOrBelow(
  paths: Pick<ReadonlySet<string>, 'has' | 'size'>,
  path: string,
  roots: readonly string[],
): boolean {
  if (paths.size === 0) return false;
  return paths.has(path) || [...ancestorsOf(path, roots)].some((ancestor) => paths.has(ancestor));
}

/** The paths, and every directory above them. */
export function withAncestors(paths: Iterable<string>, roots: readonly string[]): Set<string> {
  const all = new Set<string>();
  for (const path of paths) {
    all.add(path);
    for (const ancestor of ancestorsOf(path, roots)) {
      if (all.has(ancestor)) break;
      all.add(ancestor);
    }
  }
  return all;
}

/** Of the plan's ways, those that some step needs. */
export function neededAncestors({
  steps,
  ancestors,
  roots,
}: Pick<Plan, 'steps' | 'ancestors' | 'roots'>): AncestorPrecondition[] {
  const parents = steps
    .flatMap(oldPathsOf)
    .flatMap((path) => ancestorsOf(path, roots).next().value ?? []);
  const needed = withAncestors(parents, roots);
  return ancestors.filter(({ path }) => needed.has(path));
}
