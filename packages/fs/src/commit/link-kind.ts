import { plainNames } from '../path-syntax.ts';
import { joinPath, parentPath } from '../paths.ts';
import { isPlacement, typeOf, type Plan } from '../plan/plan.ts';

const keyOf = (path: string) => plainNames(path, true).join('/');

/** Whether a link will lead to a directory that the plan has yet to put in place. */
export function leadsToPlannedDirectory({ steps }: Plan, link: string, target: string): boolean {
  const keys = [keyOf(target), keyOf(joinPath(parentPath(link), target))];
  return steps.some(
    (step) => isPlacement(step) && typeOf(step) === 'directory' && keys.includes(keyOf(step.path)),
  );
}
