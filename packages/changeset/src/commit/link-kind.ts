import { joinPath, lexicalSegments, parentPath } from '@treeport/fs';
import { hasTarget, typeOf, type Plan } from '../plan/plan.ts';

const keyOf = (path: string) => lexicalSegments(path, true).join('/');

/** Each plan's directories are gathered once, since it may have as many links. */
const gathered = new WeakMap<Plan, ReadonlySet<string>>();

/** Whether a link will lead to a directory that the plan has yet to put in place. */
export function leadsToPlannedDirectory(plan: Plan, link: string, target: string): boolean {
  const directories = directoriesOf(plan);
  return [target, joinPath(parentPath(link), target)].some((path) => directories.has(keyOf(path)));
}

function directoriesOf(plan: Plan): ReadonlySet<string> {
  if (!gathered.has(plan)) {
    const steps = plan.steps.filter(hasTarget).filter((step) => typeOf(step) === 'directory');
    gathered.set(plan, new Set(steps.map(({ path }) => keyOf(path))));
  }
  return gathered.get(plan)!;
}
