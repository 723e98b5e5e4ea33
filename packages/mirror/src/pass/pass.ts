// The one place that knows every part of a mirror, and hands each what it needs.
import { pathBelow, type CallMode, type Task } from '@treeport/fs';
import {
  DirectoryLister,
  EntryFilter,
  hasDirectoryHooks as watches,
  PathAliases,
  RunContext,
  Traversal,
  type Filters,
} from '@treeport/tree';
import { VolumePair } from '../decide/policy.ts';
import { DelayedDeletions } from '../delete/delete-after.ts';
import { Deleter } from '../delete/deleter.ts';
import { DestinationIgnores, type SparedEntries } from '../delete/destination-ignores.ts';
import { ExtraneousEntries } from '../delete/extraneous.ts';
import { DeletionPlanner } from '../delete/planner.ts';
import { TypeConflictResolver } from '../delete/type-conflicts.ts';
import { SourceGuard } from '../guard/source-guard.ts';
import type { MirrorHooks, MirrorSettings } from '../model/options.ts';
import type { MirrorEndpoints } from '../model/settings.ts';
import type { Groundwork } from '../preflight.ts';
import { ChangeRecorder } from '../report/change-recorder.ts';
import { MetadataWarnings } from '../report/metadata-warnings.ts';
import { DirectoryCreator } from '../write/directory-creator.ts';
import { EntryWriter } from '../write/entry-writer.ts';
import { FileCopier } from '../write/file-copier.ts';
import type { KeptSymlinkCollisions } from '../write/kept-symlink-collisions.ts';
import { NoSpaceRetryQueue } from '../write/retry-queue.ts';
import { WorkerOffload } from '../write/worker-offload.ts';
import { DirectoryScanner } from './directory-scanner.ts';
import { MirrorStep } from './mirror-step.ts';
import type { SharedListing } from './shared-listing.ts';

const DEFAULT_CONCURRENCY = 16;

/** One pass over the two trees. */
export interface Pass extends Groundwork {
  readonly mode: CallMode;
  readonly sides: MirrorEndpoints;
  readonly filters: Filters;
  /** The run's own filters, where a hook has given this source others. */
  readonly filtersFromTop?: Filters;
  readonly hooks: MirrorHooks;
  readonly isRehearsal: boolean;
  /** The whole destination, where this pass writes to a directory in it. */
  readonly top: string | undefined;
  /** Given in a deleting run that obeys ignore files. */
  readonly spared: SparedEntries | undefined;
  /** Given where links to directories are kept, but not to a rehearsal. */
  readonly collisions: KeptSymlinkCollisions | undefined;
  readonly sharedListing: SharedListing;
}

export function* assemble(pass: Pass, settings: MirrorSettings) {
  const { sides, roots, exposure, audit, crossings, spared, sharedListing, isRehearsal } = pass;
  const { source, destination } = sides;
  const { io } = destination;
  const { missingNames } = roots;
  const { deletes, durable = false, copyFiles: copiesFiles = false } = settings;
  const isWatched = watches(settings);

  const concurrency = concurrencyOf(pass.mode, settings);
  const run = new RunContext(settings, concurrency);
  const renames = settings.rename !== undefined;
  // The destination's own relative paths, where they are not the source's.
  const top = pass.top ?? (renames ? roots.destinationPath : undefined);
  const placings = new PathAliases(roots.destinationPath, top);
  const fromTop = pass.filtersFromTop && new EntryFilter(run, pass.filtersFromTop, settings);
  const selection = new EntryFilter(run, pass.filters, settings, placings, fromTop);
  const lister = new DirectoryLister(
    { io: source.io, run, root: roots.source, selection, audit },
    settings,
  );
  const guard = new SourceGuard(sides, { roots, exposure, deletes, renames, crossings });
  const ledger = new ChangeRecorder(run, settings, top);
  const losses = new MetadataWarnings(settings.preserve);

  const whole = pass.top ?? roots.destinationPath;
  const keepsLinks = settings.keepDirectoryLinks ?? false;
  const ignores =
    spared &&
    new DestinationIgnores({
      ...sides,
      run,
      spared,
      keepsLinks,
      top: whole,
    });
  const { reasonToSpare } = pass.hooks;
  const planner = new DeletionPlanner({
    reasonToSpare:
      reasonToSpare && ((path, isDirectory) => reasonToSpare(pathBelow(whole, path), isDirectory)),
    destination,
    run,
    selection,
    lister,
    audit,
    guard,
    crossings,
    ignores,
  });
  const maxDeletes = (deletes ? settings.maxDeletes : undefined) ?? Infinity;
  const remover = new Deleter({ io, run, ledger, guard, durable, maxDeletes });
  const obstacles = new TypeConflictResolver({ io, run, planner, remover, deletes });

  // With nothing to delete, a run that is to stop at a failure has no reason to go on past one.
  const backlog = new NoSpaceRetryQueue(run.pool, deletes || settings.errorAction !== 'stop');
  const writing = { run, ledger, losses, backlog };
  const isVisited = settings.visit !== undefined;
  const directories = new DirectoryCreator({
    ...writing,
    io,
    obstacles,
    missingNames,
    durable,
    isVisited,
    isWatched,
  });
  const { deleteAfter } = settings;
  const delayed = new DelayedDeletions({ io, run, remover, directories, deleteAfter, isWatched });
  const extraneous = new ExtraneousEntries({ destination, run, planner, remover, delayed });
  // A callback at each directory waits for its files, and a low concurrency asks for a light load.
  // Through a kept link two equal files can meet at one name, and must not be written at once.
  const mayBatch = concurrency >= DEFAULT_CONCURRENCY && !isWatched && !keepsLinks;
  const errands = mayBatch ? WorkerOffload.open({ ...sides, run, losses }, settings) : undefined;
  const copier = new FileCopier({ ...sides, ...writing, guard, errands }, settings);
  const followsLinks = settings.symlinks === 'follow';
  const placer = new EntryWriter({
    ...sides,
    ...writing,
    guard,
    collisions: pass.collisions,
    selection,
    directories,
    obstacles,
    copier,
    followsLinks,
    isRehearsal,
  });

  const agendaParts = { run, selection, lister, ledger, placer, extraneous, ignores, copiesFiles };
  const opener = new DirectoryScanner(
    {
      ...sides,
      ...agendaParts,
      audit,
      guard,
      crossings,
      planner,
      placings,
      roots,
      sharedListing,
      isRehearsal,
      isWatched,
    },
    settings,
  );
  const sourceGround = { path: roots.source.entry.path, stat: roots.source.stat };
  const drive = yield* VolumePair.at(sides, settings, sourceGround, roots.foundation);
  const step = new MirrorStep(
    {
      ...sides,
      ...writing,
      roots,
      drive,
      lister,
      guard,
      opener,
      placer,
      directories,
      isWatched,
      // Of several sources, none deletes before the last is copied.
      delayed: pass.top === undefined ? delayed : undefined,
    },
    settings,
  );
  const traversal = new Traversal({ fs: source.fs, run, lister, selection, step }, settings);
  return { run, traversal, ledger, delayed, abandon: (): Task => step.abandon() };
}

/** Questions come one at a time, and `'stop'` means that nothing after the failure is touched. */
function concurrencyOf(
  mode: CallMode,
  { confirm, errorAction, concurrency }: MirrorSettings,
): number {
  if (mode === 'sync' || confirm || errorAction === 'stop') return 1;
  return concurrency ?? DEFAULT_CONCURRENCY;
}
