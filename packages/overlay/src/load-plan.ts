// `loadPlan` and `loadPlanSync`: read a plan file into a new overlay.
import { readPlan, type ChooseRoot } from '@treeport/changeset';
import {
  field,
  isSyncMode,
  requireSync,
  runAsync,
  runSync,
  toPathString,
  toTaskFs,
  validateFileSystem,
  validator,
  type FileSystem,
  type SyncFileSystem,
  type Task,
} from '@treeport/fs';
import { toOverlayFileSystem, type OverlayFileSystem } from './overlay-fs.ts';
import { PendingChanges } from './review/pending-changes.ts';
import { Overlay } from './store/overlay.ts';

/** The options of `loadPlan`. */
export interface LoadPlanOptions {
  /**
   * The directory of the base in which the plan is applied. Nothing outside it is touched.
   * @defaultValue the root that the plan records, if any, or else the working directory
   */
  root?: string | undefined;
}

const validateOptions = validator(() => field.options({ root: field.path() }));

/**
 * Reads the plan at `path` on `fs`, and returns an overlay on `base` whose pending changes are the
 * steps not yet applied. Where the base has other content than the plan expects, the overlay has a
 * conflict. Content is read from the plan file lazily, so keep that unchanged until the commit.
 *
 * @throws `INVALID_PLAN` if the file is not an intact plan, `NEWER_PLAN` if a later release wrote
 *   it, and `OUTSIDE_ROOT` if one of its paths leaves the root.
 * @throws `INVALID_OPTIONS` for an invalid argument, and `FileSystemError` if a read fails.
 * @example
 * const overlay = await loadPlan(nodeFs, 'fix.plan', nodeFs, { root: 'checkout' });
 * await overlay.commit();
 */
export function loadPlan<Base extends FileSystem>(
  fs: FileSystem,
  path: string | URL,
  base: Base,
  options: LoadPlanOptions = {},
): Promise<OverlayFileSystem<Base>> {
  return runAsync(validateAndLoad('loadPlan', fs, path, base, options));
}

/**
 * The sync variant of {@link loadPlan}.
 *
 * @throws The errors of {@link loadPlan}, and `NO_SYNC` if `fs` or `base` has no `sync`.
 * @example
 * loadPlanSync(nodeFs, 'fix.plan', nodeFs).commitSync();
 */
export function loadPlanSync<Base extends SyncFileSystem>(
  fs: SyncFileSystem,
  path: string | URL,
  base: Base,
  options: LoadPlanOptions = {},
): OverlayFileSystem<Base> {
  return runSync(validateAndLoad('loadPlanSync', fs, path, base, options));
}

function* validateAndLoad<Base extends FileSystem>(
  caller: string,
  fs: FileSystem,
  rawPath: unknown,
  base: Base,
  options: LoadPlanOptions,
) {
  validateFileSystem(caller, fs, 'the first argument');
  const path = toPathString(caller, 'the second argument', rawPath);
  validateFileSystem(caller, base, 'the base');
  validateOptions(caller, options);
  for (const each of isSyncMode() ? [fs, base] : []) requireSync(caller, each);
  return yield* loadPlanTask(fs, path, base, (savedRoot) => options.root ?? savedRoot ?? '.');
}

/** Like `loadPlan`, without argument validation, and with a callback that chooses the root. */
export function* loadPlanTask<Base extends FileSystem>(
  fs: FileSystem,
  path: string,
  base: Base,
  chooseRoot: ChooseRoot,
): Task<OverlayFileSystem<Base>> {
  const overlay = new Overlay(base, {});
  const { bound, root } = yield* readPlan({ fs, io: toTaskFs(fs) }, path, overlay.base, chooseRoot);
  yield* overlay.replaceWithPlan(bound);
  yield* overlay.refreshListings();
  return toOverlayFileSystem(
    overlay,
    Object.assign(new PendingChanges([overlay]), { roots: { preferred: root } }),
  );
}
