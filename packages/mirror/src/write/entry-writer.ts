import {
  attempt,
  failed,
  filenameProblem,
  FileSystemError,
  ignoreEnoent,
  type EntryType,
  type Task,
} from '@treeport/fs';
import {
  childEntry,
  failureOf,
  type Entry,
  type EntryFilter,
  type RunContext,
} from '@treeport/tree';
import type { PairedNames } from '../decide/names.ts';
import type { TypeConflictResolver } from '../delete/type-conflicts.ts';
import type { SourceGuard } from '../guard/source-guard.ts';
import type { MirrorEndpoints } from '../model/settings.ts';
import type { ChangeRecorder } from '../report/change-recorder.ts';
import type { MetadataWarnings } from '../report/metadata-warnings.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import type { DirectoryCreator } from './directory-creator.ts';
import type { FileCopier } from './file-copier.ts';
import type { KeptSymlinkCollisions } from './kept-symlink-collisions.ts';
import type { NoSpaceRetryQueue } from './retry-queue.ts';

export interface PlacerParts extends MirrorEndpoints {
  readonly run: RunContext;
  readonly ledger: Pick<ChangeRecorder, 'sectionIn'>;
  readonly losses: MetadataWarnings;
  readonly guard: SourceGuard;
  readonly collisions: KeptSymlinkCollisions | undefined;
  readonly directories: DirectoryCreator;
  readonly obstacles: TypeConflictResolver;
  readonly backlog: NoSpaceRetryQueue;
  readonly copier: FileCopier;
  readonly followsLinks: boolean;
  readonly selection: Pick<EntryFilter, 'excludes'>;
  /** A rehearsal makes way for files, but copies none. */
  readonly isRehearsal: boolean;
}

/** Sees to it that a selected entry has a place in the destination, and hands files to the copier. */
export class EntryWriter {
  readonly #parts: PlacerParts;

  constructor(parts: PlacerParts) {
    this.#parts = parts;
  }

  /** For anything but a directory. */
  *placeFile(target: DestinationDirectory, names: PairedNames, entry: Entry, slot: number): Task {
    const { source, run, ledger, guard, collisions, directories, obstacles, backlog, copier } =
      this.#parts;
    const unfit = names.renames?.claim(entry);
    if (unfit) return yield* run.fail(unfit);
    if (
      names.spellings.size > 0 &&
      names.existing.has(entry.name) &&
      (yield* this.#isExcludedAsSpelt(target, entry))
    )
      return;
    const foundType = names.existing.get(entry.name);
    if (entry.type !== 'file' && !(yield* this.#canCarry(target, entry, foundType))) return;
    const message = foundType
      ? undefined
      : filenameProblem(
          names.spellings.get(entry.name) ?? entry.name,
          target.drive.policy.destination,
        );
    if (message) {
      const path = target.pathOf(entry.name);
      return yield* run.fail({ path, operation: 'rename', code: 'EINVAL', message });
    }
    if (target.state !== 'made' && !(yield* directories.ensureMade(target))) {
      if (target.state !== 'waiting') return;
      return backlog.add(target, () => this.placeFile(target, names, entry, slot));
    }
    if (names.mayCollide.size > 0 && (yield* this.collides(target, names, entry))) return;
    const clash = collisions && (yield* collisions.check(target, entry));
    if (clash) return yield* run.fail(clash);

    if (foundType === 'directory') {
      // A directory gives way only to a file that can be read.
      const reading = entry.type === 'file' && source.io.access?.(entry.path, 'read');
      if (reading && !(yield* run.succeeds(reading))) return;
      const section = ledger.sectionIn(target.section, slot);
      if (!(yield* obstacles.clear(target, { entry, foundType, section }))) return;
    }
    if (this.#parts.isRehearsal && !(guard.watchesLinks && foundType === 'symlink')) return;
    yield* copier.copy(target, entry, foundType !== undefined && foundType !== 'directory', slot);
  }

  /** Makes a directory, or puts that off for lack of room. False if it will not be made. */
  *placeDirectory(target: DestinationDirectory, siblings: PairedNames | undefined): Task<boolean> {
    const { directories, backlog } = this.#parts;
    if (yield* directories.ensureMade(target)) return true;
    if (target.state !== 'waiting') return false;
    backlog.add(target, () => this.#placeLate(target, siblings));
    return true;
  }

  /** Whether a new name turns out to be taken by another that the destination cannot tell from it. */
  *collides(target: DestinationDirectory, names: PairedNames, entry: Entry): Task<boolean> {
    const { destination, run } = this.#parts;
    const { name } = entry;
    const unfit = names.renames?.claim(entry);
    if (unfit) yield* run.fail(unfit);
    if (unfit || !names.mayCollide.has(name)) return unfit !== undefined;
    yield* run.pool.drain();
    const isThere = target.state === 'made' || target.found?.type === 'directory';
    const path = target.pathOf(name);
    const found = isThere && (yield* attempt(ignoreEnoent(destination.io.lstat(path))));
    if (!found) return false;
    const message = 'the destination cannot tell this name from another in the same directory';
    const collision = { path, operation: 'rename', code: 'EEXIST', message };
    yield* run.fail(failed(found) ? failureOf(found) : collision);
    return true;
  }

  /** By `rename`, or where case is ignored, a file would replace a `.env` that is to be left alone. */
  *#isExcludedAsSpelt(target: DestinationDirectory, { name, type }: Entry): Task<boolean> {
    const spelt = target.spellings?.get(name);
    if (spelt === undefined) return false;
    return yield* this.#parts.selection.excludes(
      target.site,
      childEntry(target.entry, spelt, type),
    );
  }

  *#placeLate(target: DestinationDirectory, siblings: PairedNames | undefined): Task {
    const { parent, entry } = target;
    if (parent && (yield* this.collides(parent, siblings!, entry))) target.state = 'blocked';
    else yield* this.#parts.directories.ensureMade(target);
  }

  *#canCarry(
    target: DestinationDirectory,
    entry: Entry,
    foundType: EntryType | undefined,
  ): Task<boolean> {
    const { path, type } = entry;
    const { losses, run, followsLinks } = this.#parts;
    const replacesContent = foundType && foundType !== 'symlink';
    if (type === 'other') {
      const message = 'a FIFO, socket or device is not copied';
      yield* run.warn({ code: 'SPECIAL_FILE', path, message });
    } else if (followsLinks && replacesContent) {
      // What it led to was copied once, and may only be on a disk that is not mounted.
      const message = 'the link leads nowhere, so the copy of what it led to is kept';
      yield* run.fail({ path, operation: 'stat', code: 'ENOENT', message });
    } else if (!target.drive.policy.hasSymlinks) {
      losses.skippedLink(path);
    } else {
      return !replacesContent || (yield* run.succeeds(this.#checkLink(target, entry)));
    }
    return false;
  }

  *#checkLink(target: DestinationDirectory, link: Entry): Task {
    const place = target.pathOf(link.name);
    if (!(yield* this.#parts.guard.leadsToItsPlace(link, place))) return;
    const reason = 'the link that would replace it leads to it, so it is kept';
    throw new FileSystemError('EEXIST', 'symlink', place, { reason });
  }
}
