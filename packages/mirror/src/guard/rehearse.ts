import { TreeportError, type Task } from '@treeport/fs';
import type { FilterLinter } from '@treeport/tree';
import type { Settings } from '../model/options.ts';
import { refuseToEmpty } from './empty-source.ts';
import type { Crossings } from './kept-symlinks.ts';
import type { Exposure } from './overlap.ts';
import type { Roots } from './roots.ts';

/** What is found out once, and shared by the rehearsals and the run. */
export interface Groundwork {
  readonly roots: Roots;
  readonly exposure: Exposure;
  readonly audit: FilterLinter;
  readonly crossings: Crossings | undefined;
  /** Whether the filters leave nothing of the source, which then must not lead to any deletion. */
  readonly isAllExcluded: boolean;
}

/** Makes a run on overlays that copies no file, and says how much it deleted. */
export type Play = (settings: Settings) => Task<number>;

/**
 * Where only a run can tell whether to refuse, plays one. It meets the source if that is in harm's
 * way, shows the tree to the audit of the filters, and counts the deletions.
 */
export function* rehearse(groundwork: Groundwork, settings: Settings, play: Play): Task<number> {
  const { roots, exposure, audit, crossings, isAllExcluded } = groundwork;
  const { writes, deletes, symlinks, maxDeletes = Infinity } = settings;
  if (!writes) return 0;
  if (deletes && !audit.needsEvidence) audit.refuseToDelete();
  // The survey of kept links has already rehearsed a run that deletes nothing.
  if (crossings && !deletes) return 0;
  const limit = deletes && roots.destination ? maxDeletes : Infinity;
  const mayHarmSource = exposure.isAny || (symlinks === 'follow' && !roots.isForFile) || crossings;
  const mustCount = limit < Infinity || isAllExcluded;
  if (!mustCount && !mayHarmSource && !(deletes && audit.needsEvidence)) return 0;

  const deleted = yield* play(withoutObservers(settings));
  if (deletes) audit.refuseToDelete();
  if (isAllExcluded) refuseToEmpty(roots, deleted);
  refuseTooMany(deleted, settings);
  return deleted;
}

export function refuseTooMany(
  deleted: number,
  { deletes, maxDeletes: limit = Infinity }: Settings,
): void {
  if (!deletes || deleted <= limit) return;
  const message = `The run could delete ${deleted} ${deleted === 1 ? 'entry' : 'entries'}, more than maxDeletes allows (${limit})`;
  throw new TreeportError('TOO_MANY_DELETES', message);
}

/** Every other option takes part, so one that is added later cannot be forgotten here. */
export function withoutObservers(settings: Settings): Settings {
  const unseen = Object.fromEntries(OBSERVERS.map((name) => [name, undefined]));
  const unhindered = { errorAction: 'continue', maxDeletes: undefined, durable: false } as const;
  return {
    ...settings,
    ...unseen,
    ...unhindered,
    deleteAfter: false,
    collect: false,
    concurrency: 1,
  };
}

/** The callbacks that look on, or have their say only in the run itself. */
const OBSERVERS = [
  'visit',
  'sessionHeader',
  'sessionSummary',
  'onBefore',
  'header',
  'summary',
  'onAfter',
  'onChange',
  'onProgress',
  'onUnchanged',
  'transform',
  'onFailure',
  'onWarning',
  'confirm',
  'sort',
] as const satisfies (keyof Settings)[];
