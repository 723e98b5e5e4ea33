// The checks that come before the first change to a copy pair. Some need a preflight pass: a hidden
// dry run that creates directories and deletes on overlays, but skips the file copies.
import { baseName, TreeportError, type Task } from '@treeport/fs';
import { compileFilters, FilterLinter } from '@treeport/tree';
import { allExcludedError, checkEmptySource } from './guard/empty-source.ts';
import { NO_OVERLAP, overlapOf } from './guard/overlap.ts';
import { findRoots } from './guard/roots.ts';
import type { CopyPair, MirrorSettings } from './model/settings.ts';
import { createPass, type PassInputs, type SharedInputs } from './pass/pass.ts';
import type { FilteredPair } from './source-filters.ts';
import { beginDryRun } from './what-if.ts';

/**
 * The callbacks that a preflight pass must not call. All other options stay in force, so an option
 * that is added later takes part by default.
 */
const SUPPRESSED_CALLBACKS = [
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
] as const satisfies (keyof MirrorSettings)[];

/**
 * Throws if a pair must not be copied. Returns the inputs for its real pass, and how many entries
 * the preflight pass deleted: 0 if none was needed.
 */
export function* preflight(
  shared: SharedInputs,
  pair: CopyPair,
  settings: MirrorSettings,
): Task<{ inputs: PassInputs; deletions: number }> {
  const inputs = yield* inspectPair(shared, pair, settings);
  return { inputs, deletions: yield* checkByDryRun(inputs) };
}

/**
 * Fills the `KeptSymlinkIndex` with a preflight pass that deletes nothing. It covers all pairs at
 * once, since a symlink in the copy of one source may point into the copy of another.
 */
export function* indexKeptSymlinks(
  shared: SharedInputs,
  pairs: readonly FilteredPair[],
  settings: MirrorSettings,
): Task {
  for (const pair of pairs) {
    const withoutDeletion = { ...settings, ...pair.overrides, deletes: false };
    const inputs = yield* inspectPair(shared, pair, withoutDeletion);
    if (inputs.keptSymlinks) yield* runPreflightPass(inputs);
  }
  shared.keptSymlinks!.seal();
}

/** Throws `TOO_MANY_DELETES` if a deleting run would exceed `maxDeletes`. */
export function checkMaxDeletes(
  deletions: number,
  { deletes, maxDeletes = Infinity }: MirrorSettings,
): void {
  if (!deletes || deletions <= maxDeletes) return;
  const message = `The run could delete ${deletions} ${deletions === 1 ? 'entry' : 'entries'}, more than maxDeletes allows (${maxDeletes})`;
  throw new TreeportError('TOO_MANY_DELETES', message);
}

/** Makes the checks that need no traversal, and gathers what the passes over this pair need. */
function* inspectPair(
  shared: SharedInputs,
  pair: CopyPair,
  runSettings: MirrorSettings,
): Task<PassInputs> {
  const { endpoints, hooks, commonDestination } = shared;
  let settings = pair.file ? settingsForFile(runSettings, pair.file) : runSettings;
  let { filters } = shared;
  let commonFilters;
  if (commonDestination !== undefined && !pair.file && hooks.excludeIn) {
    settings = { ...settings, exclude: hooks.excludeIn(baseName(pair.source)) };
    commonFilters = filters;
    filters = compileFilters(settings);
  }

  const roots = yield* findRoots(endpoints, pair);
  const isAllExcluded =
    settings.deletes &&
    !settings.allowEmptySource &&
    (yield* checkEmptySource(endpoints, roots, settings, filters)) === 'all excluded';
  const { source, destination, destinationPath } = roots;
  const linter = yield* FilterLinter.open(settings, [
    { io: endpoints.source.io, path: source.entry.path, realPath: source.realPath },
    { io: endpoints.destination.io, path: destinationPath, realPath: destination?.realPath },
  ]);
  return {
    ...shared,
    settings,
    filters,
    commonFilters,
    roots,
    linter,
    isAllExcluded,
    overlap: settings.writes ? yield* overlapOf(endpoints, roots) : NO_OVERLAP,
    // A destination that does not exist yet holds no symlinks.
    keptSymlinks: settings.writes && destination ? shared.keptSymlinks : undefined,
    isPreflight: false,
  };
}

/**
 * A file source is treated like a root: a symlink to it is followed, and ignore files do not apply.
 */
function settingsForFile(
  settings: MirrorSettings,
  { sourceName, destinationName }: NonNullable<CopyPair['file']>,
): MirrorSettings {
  const rename = sourceName === destinationName ? settings.rename : () => destinationName;
  return { ...settings, rename, deletes: false, gitignore: false, symlinks: 'follow' };
}

/**
 * Runs a preflight pass if a check depends on the whole tree, and returns its number of deletions.
 * In that pass the `SourceGuard` throws if the source is at risk, and the linter sees every name.
 */
function* checkByDryRun(inputs: PassInputs): Task<number> {
  const { settings, roots, overlap, linter, keptSymlinks, isAllExcluded } = inputs;
  const { writes, deletes, symlinks, maxDeletes = Infinity } = settings;
  if (!writes) return 0;
  if (deletes && !linter.needsEvidence) linter.assertSafeToDelete();
  // `indexKeptSymlinks` has already made this very pass.
  if (keptSymlinks && !deletes) return 0;
  const limit = deletes && roots.destination ? maxDeletes : Infinity;
  const mustCount = limit < Infinity || isAllExcluded;
  const mayHarmSource =
    overlap.isPossible || (symlinks === 'follow' && !roots.isFileSource) || keptSymlinks;
  if (!mustCount && !mayHarmSource && !(deletes && linter.needsEvidence)) return 0;

  const deletions = yield* runPreflightPass(inputs);
  if (deletes) linter.assertSafeToDelete();
  if (isAllExcluded && deletions > 0) throw allExcludedError(roots);
  checkMaxDeletes(deletions, settings);
  return deletions;
}

/** Runs a pass on throwaway overlays, past any failure or limit, and counts its deletions. */
function* runPreflightPass(inputs: PassInputs): Task<number> {
  const pass = yield* createPass({
    ...inputs,
    endpoints: beginDryRun(inputs.endpoints).endpoints,
    collisions: undefined,
    isPreflight: true,
    settings: {
      ...inputs.settings,
      ...Object.fromEntries(SUPPRESSED_CALLBACKS.map((name) => [name, undefined])),
      errorAction: 'continue',
      maxDeletes: undefined,
      durable: false,
      deleteAfter: false,
      collect: false,
      concurrency: 1,
    },
  });
  yield* pass.run();
  return pass.result().deleted;
}
