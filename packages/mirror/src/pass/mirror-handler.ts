// The `DirectoryHandler` that turns a traversal of the source into a mirror. For each directory,
// the traversal calls `reach` (stat it), `open` (create and compare it), `complete` (process the
// remaining entries) and `close` (set its mtime and mode). The visit comes after `open`, and then
// the subdirectories.
import {
  attempt,
  failed,
  type DirectoryEntry,
  type FileSystemError,
  type Stat,
  type Task,
} from '@treeport/fs';
import { failureOf, type DirectoryHandler, type Entry, type WalkFrame } from '@treeport/tree';
import type { PairedNames } from '../decide/names.ts';
import type { VolumePair } from '../decide/policy.ts';
import type { DelayedDeletions } from '../delete/delete-after.ts';
import type { PassContext } from '../state/context.ts';
import { DestinationDirectory, finishDirectory } from '../state/destination-directory.ts';
import type { NoSpaceRetryQueue } from '../write/retry-queue.ts';
import type { DirectoryScanner } from './directory-scanner.ts';
import { DirectoryWorklist, type EntryHandlers } from './worklist.ts';

/** The errors from finishing a directory, or `'waiting'` if it cannot be finished yet. */
type FinishResult = FileSystemError[] | 'waiting';

/** Brings each directory of the destination up to date as the traversal passes its source. */
export class MirrorHandler implements DirectoryHandler<DirectoryWorklist> {
  readonly #root: DestinationDirectory;
  /** The directory from the last `reach`, which the next `open` is for. */
  #reached: DestinationDirectory;
  /** The directories that are opened and not yet finished, outermost first. */
  readonly #unfinished = new Set<DestinationDirectory>();
  /** The directories that the traversal has left but that wait for a retry, innermost first. */
  readonly #finishAfterRetries: DestinationDirectory[] = [];

  /**
   * @param delayed Undefined with several sources, whose delayed deletions wait for the last pass.
   */
  constructor(
    private readonly context: PassContext,
    private readonly scanner: DirectoryScanner,
    private readonly handlers: EntryHandlers,
    private readonly retryQueue: NoSpaceRetryQueue,
    private readonly delayed: DelayedDeletions | undefined,
    volumes: VolumePair,
  ) {
    const { roots, recorder, destination } = context;
    const { entry, stat: sourceStat } = roots.source;
    this.#root = new DestinationDirectory(
      destination,
      { entry, sourceStat, changes: recorder.root },
      { path: roots.destinationPath, volumes },
    );
    this.#root.existing = roots.destination?.stat;
    this.#root.isContainerOnly = roots.isFileSource;
    this.#reached = this.#root;
  }

  /**
   * Processes the parent's entries up to a subdirectory. Returns false to skip that subdirectory.
   */
  *reach(worklist: DirectoryWorklist, entry: Entry): Task<boolean> {
    const { destination, lister, recorder } = this.context;
    const parent = worklist.directory;
    const slot = yield* worklist.advanceTo(entry);
    if (parent.state === 'blocked') return false;
    const sourceStat = yield* attempt(this.#statUnlessDestination(entry));
    if (failed(sourceStat)) yield* lister.reportError(sourceStat);
    if (failed(sourceStat) || !sourceStat) return false;
    const changes = recorder.subtree(parent.changes, slot);
    this.#reached = new DestinationDirectory(destination, { entry, sourceStat, changes }, parent);
    return true;
  }

  /**
   * Returns the directory's worklist, or undefined to skip the directory and everything below it.
   */
  *open(parent: DirectoryWorklist | undefined, frame: WalkFrame, isSelected: boolean) {
    const { lister, roots, run, settings, hasDirectoryCallbacks } = this.context;
    const { writer } = this.handlers;
    const directory = this.#reached;
    const listing = yield* lister.read(frame, parent ? undefined : roots.sourceListing);
    if (failed(listing)) return void (yield* lister.reportError(listing));
    if (parent && (yield* writer.failIfNameTaken(parent.directory, parent.names, frame.entry)))
      return;

    directory.isSelected = isSelected;
    this.#unfinished.add(directory);
    const worklist = yield* attempt(this.#buildWorklist(directory, frame, listing, parent?.names));
    if (failed(worklist)) yield* run.fail(failureOf(worklist));
    if (failed(worklist) || !worklist) return void (yield* this.#scheduleFinish(directory));

    if (hasDirectoryCallbacks) yield* this.#copyFilesBeforeVisit(worklist);
    if (directory.state === 'blocked') return void (yield* this.#scheduleFinish(directory));
    // A visit may write in the directory, even if its source is read-only.
    if (settings.visit && directory.state === 'ready')
      yield* run.tryOrReport(directory.makeWritable());
    return worklist;
  }

  *childrenOf(worklist: DirectoryWorklist): Task<Entry[]> {
    return worklist.subdirectories;
  }

  complete(worklist: DirectoryWorklist): Task {
    return worklist.complete();
  }

  *close(worklist: DirectoryWorklist): Task {
    yield* worklist.close();
    yield* this.#scheduleFinish(worklist.directory);
  }

  /**
   * After the walk: the last retries, the delayed deletions, and the warnings about the whole pass.
   */
  *conclude(isStopped: boolean): Task {
    const { run, roots, metadataWarnings, settings } = this.context;
    yield* this.retryQueue.closeAndRetry();
    for (const directory of this.#finishAfterRetries)
      yield* this.#reportFinish(directory, yield* finishDirectory(this.context, directory));
    if (this.delayed) yield* this.delayed.execute(!isStopped && run.failures.length === 0);
    for (const warning of metadataWarnings.toWarnings(roots.destinationPath))
      yield* run.warn(warning);
    const { path } = roots.source.entry;
    if (settings.deleteAfter && settings.deleteExtraneous === undefined) {
      const message = 'nothing is deleted, because deleteAfter needs deleteExtraneous';
      yield* run.warn({ code: 'IGNORED_OPTION', path, message });
    }
    if (settings.deleteExtraneous && !settings.writes) {
      const message = 'nothing is deleted, because neither directories nor files are mirrored';
      yield* run.warn({ code: 'IGNORED_OPTION', path, message });
    }
  }

  /** The members that `MirrorContext` adds. `worklist` is undefined for the session callbacks. */
  contextOf(worklist: DirectoryWorklist | undefined): object {
    const { destination, recorder, roots, settings } = this.context;
    return {
      destination: worklist?.directory.path ?? roots.destinationPath,
      destinationFs: destination.fs,
      copied: (worklist?.directory ?? recorder).copied,
      whatIf: settings.whatIf ?? false,
    };
  }

  /**
   * After an exception or an abort: restores the modes of the directories that were made writable.
   */
  *restoreModes(): Task {
    for (const directory of [...this.#unfinished].reverse()) yield* directory.finalize();
  }

  /**
   * Returns undefined for the destination's root, so that a destination inside the source is
   * skipped.
   */
  *#statUnlessDestination({ path }: Entry): Task<Stat | undefined> {
    const { source, guard, hasDirectoryCallbacks } = this.context;
    const stat = yield* source.io.stat(path);
    const mayBeNew = hasDirectoryCallbacks || this.#root.state === 'ready';
    return (yield* guard.isDestinationRoot(path, stat, mayBeNew)) ? undefined : stat;
  }

  /**
   * Inspects the directory, creates it under `createDirs`, and lists it. Undefined if it is
   * blocked.
   */
  *#buildWorklist(
    directory: DestinationDirectory,
    frame: WalkFrame,
    sourceListing: readonly DirectoryEntry[],
    siblings: PairedNames | undefined,
  ): Task<DirectoryWorklist | undefined> {
    const { context, scanner, handlers } = this;
    const { source, roots, settings } = context;
    let listing = sourceListing;
    if (settings.writes) yield* scanner.inspect(directory, siblings);
    // Under `oneFileSystem` a mount point in the source is listed as empty. That must delete
    // nothing.
    if (frame.isOtherDevice) directory.isProtected = true;
    if (settings.createDirs && directory.isSelected) {
      if (!(yield* handlers.writer.writeDirectory(directory, siblings))) return undefined;
      if (!directory.parent && !directory.existing && !directory.isContainerOnly) {
        // If the new destination is inside the source, creating it has changed the source.
        directory.sourceStat = yield* source.io.stat(directory.entry.path);
        if (roots.missingComponents > 1) listing = yield* source.io.readdir(directory.entry.path);
      }
    }
    const comparison = yield* scanner.compareListings(directory, frame, listing);
    if (comparison.tempFiles.length > 0)
      yield* handlers.extraneous.removeStaleTempFiles(directory, comparison.tempFiles);
    return new DirectoryWorklist(context, handlers, directory, comparison);
  }

  /**
   * Processes the directory's files early. Retries `ENOSPC` at once, since it may have been due to
   * the temp files of concurrent copies.
   */
  *#copyFilesBeforeVisit(worklist: DirectoryWorklist): Task {
    const queuedBefore = this.retryQueue.length;
    yield* worklist.processFilesFirst();
    yield* this.retryQueue.retryFrom(queuedBefore);
  }

  /**
   * Adds a job that finishes the directory once all earlier jobs, and so all its files, have ended.
   */
  #scheduleFinish(directory: DestinationDirectory): Task {
    const report = (result: FinishResult) => this.#reportFinish(directory, result);
    return this.context.run.pool.addBarrier(this.#tryFinish(directory), report);
  }

  *#tryFinish(directory: DestinationDirectory): Task<FinishResult> {
    return directory.hasDeferredJobs ? 'waiting' : yield* finishDirectory(this.context, directory);
  }

  *#reportFinish(directory: DestinationDirectory, jobResult: FinishResult): Task {
    // Transfers that must run in order, such as hard links, have finished by now, so retry.
    const result = jobResult === 'waiting' ? yield* this.#tryFinish(directory) : jobResult;
    if (result === 'waiting') return void this.#finishAfterRetries.push(directory);
    this.#unfinished.delete(directory);
    for (const error of result) yield* this.context.run.fail(failureOf(error));
  }
}
