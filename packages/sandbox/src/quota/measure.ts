import type { Task, TaskFs } from '@treeport/fs';
import type { HostEntry } from '../base/host-entry.ts';
import { Survey } from '../base/tree-scanner.ts';
import type { Rules } from '../policy/access-policy.ts';

export interface Usage {
  bytes: number;
  entries: number;
}

export interface Measurement extends Usage {
  /** How many names were found for each file that has several. */
  readonly names: Map<string, number>;
  /** Whether some directory could not be read. What it holds is not counted. */
  readonly hasShut: boolean;
}

/** Counts what lies below a directory. The room that is left must not tell of what is hidden. */
export function* measure(io: TaskFs, root: HostEntry, rules: Rules | undefined): Task<Measurement> {
  const found = { bytes: 0, entries: 0, names: new Map<string, number>() };
  const seen = new Set<string>();
  const survey = new Survey(io);
  yield* survey.below(root, function* ({ path, type }, look) {
    if (rules?.hides(path, type)) return false;
    found.entries++;
    const stat = type === 'file' && (yield* look());
    if (!stat) return true;
    const id = (stat.nlink ?? 1) > 1 ? stat.id : undefined;
    if (id !== undefined && seen.has(id)) found.names.set(id, (found.names.get(id) ?? 1) + 1);
    else found.bytes += stat.size;
    if (id !== undefined) seen.add(id);
    return true;
  });
  return { ...found, hasShut: survey.shut.size > 0 };
}
