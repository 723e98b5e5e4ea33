// Checks that a selected entry can be created in the destination, and has it created or copied.
//
// This folder creates and updates entries. `EntryWriter` runs in walk order: it validates the name,
// creates the parent directories and resolves type conflicts. `FileCopier` then copies
// concurrently. Invariants: a file is replaced atomically, and no symlink below the root is written
// through, except under `keepDirectoryLinks`.
import {
  attempt,
  failed,
  filenameProblem,
  ignoreEnoent,
  type EntryType,
  type Task,
} from '@treeport/fs';
import { childEntry, failureOf, type Entry } from '@treeport/tree';
import type { PairedNames } from '../decide/names.ts';
import type { TypeConflictResolver } from '../delete/type-conflicts.ts';
import type { PassContext } from '../state/context.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import { DirectoryCreator } from './directory-creator.ts';
import type { FileCopier } from './file-copier.ts';
import type { KeptSymlinkCollisions } from './kept-symlink-collisions.ts';
import type { NoSpaceRetryQueue } from './retry-queue.ts';

/**
 * Receives each entry that a pass is to create or update. A check that fails is reported, and skips
 * one entry.
 */
export class EntryWriter {
  readonly #directories: DirectoryCreator;

  constructor(
    private readonly context: PassContext,
    private readonly copier: FileCopier,
    private readonly typeConflicts: TypeConflictResolver,
    private readonly retryQueue: NoSpaceRetryQueue,
    private readonly collisions: KeptSymlinkCollisions | undefined,
  ) {
    this.#directories = new DirectoryCreator(context, typeConflicts, retryQueue);
  }

  /** Handles a child that is not a directory. `slot` is its position in `directory.changes`. */
  *writeFile(
    directory: DestinationDirectory,
    names: PairedNames,
    entry: Entry,
    slot: number,
  ): Task {
    const { source, run, recorder, guard, isPreflight } = this.context;
    const { name, type } = entry;
    const renameFailure = names.renames?.claim(entry);
    if (renameFailure) return yield* run.fail(renameFailure);
    const existingType = names.existing.get(name);
    const mayBeAlias = names.destinationNames.size > 0 && existingType !== undefined;
    if (mayBeAlias && (yield* this.#isExcludedByDestinationName(directory, entry))) return;
    if (type !== 'file' && !(yield* this.#canCopyNonRegular(directory, entry, existingType)))
      return;
    if (!existingType) {
      const newName = names.destinationNames.get(name) ?? name;
      const message = filenameProblem(newName, directory.volumes.policy.destinationCapabilities);
      if (message) {
        const path = directory.pathOf(name);
        return yield* run.fail({ path, operation: 'rename', code: 'EINVAL', message });
      }
    }

    if (directory.state !== 'ready' && !(yield* this.#directories.ensureReady(directory))) {
      if (directory.state !== 'deferred') return;
      return this.retryQueue.add(directory, () => this.writeFile(directory, names, entry, slot));
    }
    if (names.mayCollide.size > 0 && (yield* this.failIfNameTaken(directory, names, entry))) return;
    const collision = this.collisions && (yield* this.collisions.claim(directory, entry));
    if (collision) return yield* run.fail(collision);

    if (existingType === 'directory') {
      // Do not delete a directory for a file that then cannot be read.
      const readCheck = type === 'file' && source.io.access?.(entry.path, 'read');
      if (readCheck && !(yield* run.tryOrReport(readCheck))) return;
      const changes = recorder.subtree(directory.changes, slot);
      if (!(yield* this.typeConflicts.removeExisting(directory, entry, existingType, changes)))
        return;
    }
    // A preflight pass skips the copy, unless it replaces a symlink that the guard has to check.
    if (isPreflight && !(guard.hasSymlinkAtRisk && existingType === 'symlink')) return;
    const mayExist = existingType !== undefined && existingType !== 'directory';
    yield* this.copier.submit(directory, entry, mayExist, slot);
  }

  /** Creates a directory, or queues it if there is no space. Returns false if it is blocked. */
  *writeDirectory(
    directory: DestinationDirectory,
    siblings: PairedNames | undefined,
  ): Task<boolean> {
    if (yield* this.#directories.ensureReady(directory)) return true;
    if (directory.state !== 'deferred') return false;
    this.retryQueue.add(directory, () => this.#retryDirectory(directory, siblings));
    return true;
  }

  /**
   * Reports a failure and returns true if an entry cannot have its name: `rename` returned an
   * invalid or duplicate one, or a sibling's copy already has an alias of it, such as `A` for `a`.
   */
  *failIfNameTaken(
    directory: DestinationDirectory,
    names: PairedNames,
    entry: Entry,
  ): Task<boolean> {
    const { destination, run } = this.context;
    const renameFailure = names.renames?.claim(entry);
    if (renameFailure) {
      yield* run.fail(renameFailure);
      return true;
    }
    if (!names.mayCollide.has(entry.name)) return false;
    // The name was not listed. If it exists once the earlier copies are done, it is an alias.
    yield* run.pool.drain();
    const directoryExists = directory.state === 'ready' || directory.existing?.type === 'directory';
    const path = directory.pathOf(entry.name);
    const stat = directoryExists && (yield* attempt(ignoreEnoent(destination.io.lstat(path))));
    if (!stat) return false;
    const message = 'the destination cannot tell this name from another in the same directory';
    const collision = { path, operation: 'rename', code: 'EEXIST', message };
    yield* run.fail(failed(stat) ? failureOf(stat) : collision);
    return true;
  }

  /**
   * An excluded `.env` must not be replaced by a source file `.ENV`, or by one renamed to `.env`.
   */
  *#isExcludedByDestinationName(directory: DestinationDirectory, entry: Entry): Task<boolean> {
    const destinationName = directory.destinationNames?.get(entry.name);
    if (destinationName === undefined) return false;
    const existing = childEntry(directory.entry, destinationName, entry.type);
    return yield* this.context.filter.excludes(directory.scope, existing);
  }

  /** The name is checked again, since a sibling may have been created under an alias by now. */
  *#retryDirectory(directory: DestinationDirectory, siblings: PairedNames | undefined): Task {
    const { parent, entry } = directory;
    if (parent && (yield* this.failIfNameTaken(parent, siblings!, entry)))
      directory.state = 'blocked';
    else yield* this.#directories.ensureReady(directory);
  }

  /** Whether a symlink or a special file is to be copied. If not, reports why. */
  *#canCopyNonRegular(
    directory: DestinationDirectory,
    entry: Entry,
    existingType: EntryType | undefined,
  ): Task<boolean> {
    const { metadataWarnings, run, guard, settings } = this.context;
    const { name, path, type } = entry;
    const replacesData = existingType && existingType !== 'symlink';
    if (type === 'other') {
      const message = 'a FIFO, socket or device is not copied';
      yield* run.warn({ code: 'SPECIAL_FILE', path, message });
    } else if (settings.symlinks === 'follow' && replacesData) {
      // Only a dangling symlink gets here. Its target may merely be on an unmounted disk.
      const message = 'the symlink is dangling, so the earlier copy of its target is kept';
      yield* run.fail({ path, operation: 'stat', code: 'ENOENT', message });
    } else if (!directory.volumes.policy.supportsSymlinks) {
      metadataWarnings.noteSkippedSymlink(path);
    } else {
      if (!replacesData) return true;
      return yield* run.tryOrReport(guard.checkReplaceWithSymlink(entry, directory.pathOf(name)));
    }
    return false;
  }
}
