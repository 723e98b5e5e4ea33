import { attempt, failed, type FileSystemError, type Stat, type Task } from '@treeport/fs';
import {
  failureOf,
  type DirectoryLister,
  type DirectoryStep,
  type Entry,
  type RunContext,
  type WalkFrame,
} from '@treeport/tree';
import type { VolumePair } from '../decide/policy.ts';
import type { DelayedDeletions } from '../delete/delete-after.ts';
import type { Roots } from '../guard/roots.ts';
import type { SourceGuard } from '../guard/source-guard.ts';
import type { MirrorSettings } from '../model/options.ts';
import type { MirrorEndpoints } from '../model/settings.ts';
import type { ChangeRecorder } from '../report/change-recorder.ts';
import type { MetadataWarnings } from '../report/metadata-warnings.ts';
import { DestinationDirectory } from '../state/destination-directory.ts';
import type { DirectoryCreator } from '../write/directory-creator.ts';
import type { EntryWriter } from '../write/entry-writer.ts';
import type { NoSpaceRetryQueue } from '../write/retry-queue.ts';
import type { DirectoryScanner } from './directory-scanner.ts';
import type { DirectoryWorklist } from './worklist.ts';

export interface StepParts extends MirrorEndpoints {
  readonly roots: Roots;
  readonly drive: VolumePair;
  readonly run: RunContext;
  readonly lister: DirectoryLister;
  readonly guard: SourceGuard;
  readonly opener: DirectoryScanner;
  readonly placer: EntryWriter;
  readonly directories: DirectoryCreator;
  readonly backlog: NoSpaceRetryQueue;
  /** Undefined among several sources, whose delayed deletions wait for the last of them. */
  readonly delayed: DelayedDeletions | undefined;
  readonly ledger: ChangeRecorder;
  readonly losses: MetadataWarnings;
  readonly isWatched: boolean;
}

type StepSettings = Pick<
  MirrorSettings,
  'visit' | 'whatIf' | 'writes' | 'deleteExtraneous' | 'deleteAfter'
>;

/** What makes a traverse a mirror: at each directory, it brings the counterpart up to date. */
export class MirrorStep implements DirectoryStep<DirectoryWorklist> {
  readonly #parts: StepParts;
  readonly #settings: StepSettings;
  readonly #root: DestinationDirectory;
  /** The counterpart of the directory that the traversal has reached and may open next. */
  #reached: DestinationDirectory;
  /** Opened and not yet finished, outermost first. */
  readonly #unfinished = new Set<DestinationDirectory>();
  /** Left by the traversal with work put off in them, innermost first. */
  readonly #held: DestinationDirectory[] = [];

  constructor(parts: StepParts, settings: StepSettings) {
    const { roots, drive, ledger, destination } = parts;
    const { entry, stat } = roots.source;
    this.#parts = parts;
    this.#settings = settings;
    const counterpart = { entry, sourceStat: stat, section: ledger.root };
    this.#root = new DestinationDirectory(destination, counterpart, {
      path: roots.destinationPath,
      drive,
    });
    this.#root.found = roots.destination?.stat;
    this.#root.isBare = roots.isForFile;
    this.#reached = this.#root;
  }

  *reach(parent: DirectoryWorklist, entry: Entry): Task<boolean> {
    const { destination, lister, ledger } = this.#parts;
    const slot = yield* parent.advanceTo(entry);
    if (parent.target.state === 'blocked') return false;
    const sourceStat = yield* attempt(this.#statUnlessDestination(entry));
    if (failed(sourceStat)) yield* lister.report(sourceStat);
    if (failed(sourceStat) || !sourceStat) return false;
    const section = ledger.sectionIn(parent.target.section, slot);
    this.#reached = new DestinationDirectory(
      destination,
      { entry, sourceStat, section },
      parent.target,
    );
    return true;
  }

  *open(parent: DirectoryWorklist | undefined, folder: WalkFrame, isSelected: boolean) {
    const { lister, roots, run, opener, placer, isWatched } = this.#parts;
    const target = this.#reached;
    const listing = yield* lister.read(folder, parent ? undefined : roots.sourceListing);
    if (failed(listing)) return void (yield* lister.report(listing));
    if (parent && (yield* placer.collides(parent.target, parent.names, folder.entry))) return;

    target.isSelected = isSelected;
    this.#unfinished.add(target);
    const agenda = yield* attempt(opener.open(target, folder, listing, parent));
    if (failed(agenda)) yield* run.fail(failureOf(agenda));
    if (failed(agenda) || !agenda) return void (yield* this.#finish(target));

    if (isWatched) yield* this.#doFiles(agenda);
    if (target.state === 'blocked') return void (yield* this.#finish(target));
    if (this.#settings.visit && target.state === 'made') yield* run.succeeds(target.unlock());
    return agenda;
  }

  *childrenOf(agenda: DirectoryWorklist): Task<Entry[]> {
    return agenda.directories;
  }

  complete(agenda: DirectoryWorklist): Task {
    return agenda.complete();
  }

  *close(agenda: DirectoryWorklist): Task {
    yield* agenda.close();
    yield* this.#finish(agenda.target);
  }

  *conclude(isStopped: boolean): Task {
    const { run, roots, backlog, directories, delayed, losses } = this.#parts;
    yield* backlog.settle();
    for (const target of this.#held)
      yield* this.#finished(target, yield* directories.finish(target));
    if (delayed) yield* delayed.carryOut(!isStopped && run.failures.length === 0);
    for (const warning of losses.warnings(roots.destinationPath)) yield* run.warn(warning);
    if (this.#settings.deleteAfter && this.#settings.deleteExtraneous === undefined) {
      const message = 'nothing is deleted, because deleteAfter needs deleteExtraneous';
      yield* run.warn({ code: 'IGNORED_OPTION', path: roots.source.entry.path, message });
    }
    if (this.#settings.deleteExtraneous && !this.#settings.writes) {
      const message = 'nothing is deleted, because neither directories nor files are mirrored';
      yield* run.warn({ code: 'IGNORED_OPTION', path: roots.source.entry.path, message });
    }
  }

  contextOf(agenda: DirectoryWorklist | undefined): object {
    const { destination, ledger, roots } = this.#parts;
    return {
      destination: agenda?.target.path ?? roots.destinationPath,
      destinationFs: destination.fs,
      copied: (agenda?.target ?? ledger).copied,
      whatIf: this.#settings.whatIf ?? false,
    };
  }

  /** After an error or an abort: closes the directories that were opened up to write in them. */
  *abandon(): Task {
    for (const target of [...this.#unfinished].reverse()) yield* target.finalize();
  }

  /** Undefined for the destination's root, which a destination inside the source would lead to. */
  *#statUnlessDestination({ path }: Entry): Task<Stat | undefined> {
    const { source, guard, isWatched } = this.#parts;
    const stat = yield* source.io.stat(path);
    const mayBeNew = isWatched || this.#root.state === 'made';
    return (yield* guard.isDestination(path, stat, mayBeNew)) ? undefined : stat;
  }

  /** A file may have lacked room only because others were being written beside it. */
  *#doFiles(agenda: DirectoryWorklist): Task {
    const { backlog } = this.#parts;
    const earlier = backlog.length;
    yield* agenda.doFiles();
    yield* backlog.retryFrom(earlier);
  }

  #finish(target: DestinationDirectory): Task {
    const report = (errors: FileSystemError[] | undefined) => this.#finished(target, errors);
    return this.#parts.run.pool.addLast(this.#finishUnlessHeld(target), report);
  }

  *#finishUnlessHeld(target: DestinationDirectory): Task<FileSystemError[] | undefined> {
    return target.isHeld ? undefined : yield* this.#parts.directories.finish(target);
  }

  /** What held the directory when its job ran may have been done in its turn since. */
  *#finished(target: DestinationDirectory, given: FileSystemError[] | undefined): Task {
    const errors = given ?? (yield* this.#finishUnlessHeld(target));
    if (!errors) return void this.#held.push(target);
    this.#unfinished.delete(target);
    for (const error of errors) yield* this.#parts.run.fail(failureOf(error));
  }
}
