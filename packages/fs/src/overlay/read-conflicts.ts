// Conflicts with the read set that no step's precondition can express, because the step was made
// for what the path held by then: nothing, a directory, a new file or a link to another file.
import { joinPath } from '../paths.ts';
import { typeOf, type Conflict, type Dispute, type Plan } from '../plan/plan.ts';
import { differenceOf } from '../plan/preconditions.ts';
import { slotsOf } from '../plan/slots.ts';
import type { Lookup, Place, Unresolved } from '../posix/store.ts';
import type { Name } from './inode.ts';
import type { Layer } from './layer.ts';

/** The paths at which the plan changes something other than what the overlay read there. */
export function readConflictsOf(plan: Plan, { reads, taken, redirected }: Layer): Dispute[] {
  if (reads.isEmpty) return [];
  const found = new Map<string, Dispute>();
  function check(path: string, reason: Conflict['reason'] | undefined): void {
    if (redirected.has(path)) found.set(path, { path, reason: 'replaced' });
    else if (reason) found.set(path, { path, reason, isDerived: true });
  }
  for (const step of plan.steps) {
    if (step.kind === 'create') continue;
    const read = reads.get(step.was.path);
    if (typeOf(step) === 'directory') check(step.was.path, read?.found && 'replaced');
    else check(step.was.path, read && !read.found ? 'created' : undefined);
  }
  for (const slot of slotsOf(plan).values()) {
    if (!taken.has(slot)) check(slot, reads.get(slot)?.found && 'deleted');
  }
  return [...found.values()];
}

/** Adds to the read set what a lookup met on its way: the links it followed, and a missing name. */
export function noteLookup(layer: Layer, { purpose, links, missing }: Lookup<Name>): void {
  const { reads } = layer;
  if (purpose === 'stat') {
    const path = missing && basePathOf(layer, { ...missing, rest: '' });
    if (path !== undefined) reads.noteFailedStat(path);
    return;
  }
  for (const { link, ...from } of links ?? []) {
    const path = link.isHeld ? undefined : basePathOf(layer, from);
    if (path !== undefined) reads.note({ path, stat: link.inode.stat });
  }
  const path = missing && basePathOf(layer, missing);
  if (path !== undefined) reads.noteMissing(path);
}

/** Marks the target of a write that follows a link which the read of the same path did not follow. */
export function noteWrite(layer: Layer, { directory, name, node, links }: Place<Name>): void {
  const isRedirected = links?.some(({ link, ...from }) => {
    const path = link.isHeld ? undefined : basePathOf(layer, from);
    const read = path === undefined ? undefined : layer.reads.get(path);
    return read && (!read.found || differenceOf(read.found.stat, link.inode.stat));
  });
  if (!isRedirected) return;
  const target = node?.basePath ?? basePathOf(layer, { directory, name, rest: '' });
  if (target !== undefined) layer.redirected.add(target);
}

/** The base's spelling of a path, unless the overlay's own changes hide the base there. */
function basePathOf({ taken }: Layer, { directory, name, rest }: Unresolved<Name>) {
  const names = [name, ...rest.split('/').filter((each) => each !== '' && each !== '.')];
  if (names.includes('..')) return undefined;
  let above = directory;
  for (; above.basePath === undefined; above = above.parent!) names.unshift(above.name);
  const isHidden = taken.has(joinPath(above.basePath, names[0]!));
  return isHidden ? undefined : joinPath(above.basePath, names.join('/'));
}
