import type { EntryType } from '../port/port.ts';
import type { Task } from '../task/task.ts';

/** A change that a caller has in mind. Its paths are real ones. */
export type PlannedChange =
  /** A new entry, whose directory need not exist yet. */
  | { readonly kind: 'make'; readonly path: string; readonly type: EntryType }
  /** To `'alter'` an entry is to change its content or attributes, or to give it another name. */
  | { readonly kind: 'alter'; readonly path: string }
  /** `hasEntries`: the caller knows that the directory is not empty, so it need not be listed. */
  | { readonly kind: 'remove'; readonly path: string; readonly hasEntries?: boolean }
  /** An entry and all below it, to a place that need not exist yet. */
  | { readonly kind: 'move'; readonly path: string; readonly to: string }
  /** A rename or a hard link from one directory to another. Neither need exist yet. */
  | { readonly kind: 'pass'; readonly path: string; readonly to: string };

/** Fails as the change would for a reason that no `Stat` shows, and changes nothing. */
export type Preflight = (intent: PlannedChange) => Task;

/** The same intent, as a file system underneath spells it. */
export function mapPaths(intent: PlannedChange, respell: (path: string) => string): PlannedChange {
  const path = respell(intent.path);
  return 'to' in intent ? { ...intent, path, to: respell(intent.to) } : { ...intent, path };
}
