// Helpers for the ancestors of paths. `roots` are the paths at which walking upwards stops.
import { parentPath } from '@treeport/fs';
import { oldPathsOf, type AncestorPrecondition, type Plan } from './plan.ts';

/** Yields the ancestors of a path, innermost first. */
export function* ancestorsOf(path: string, roots: readonly string[]): Generator<string, undefined> {
  for (let current = path; !roots.includes(current) && parentPath(current) !== current;)
    yield (current = parentPath(current));
}

/** Returns the path and its ancestors below the nearest one in `known`, outermost first. */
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

/** Whether `paths` contains `path` or one of its ancestors. */
export function isAtOrBelow(
  paths: Pick<ReadonlySet<string>, 'has' | 'size'>,
  path: string,
  roots: readonly string[],
): boolean {
  if (paths.size === 0) return false;
  return paths.has(path) || [...ancestorsOf(path, roots)].some((ancestor) => paths.has(ancestor));
}

/** Returns the paths together with all their ancestors. */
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

/** Returns only the ancestor preconditions that lie above some step's old path. */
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
