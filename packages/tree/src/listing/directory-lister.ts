// Reads directories for walk, traverse and mirror, so that all three have the same order, symlink
// handling, ignore files and error reports.
//
// The caller drives the descent. For each directory it creates a frame, reads the listing, and
// converts that to entries, which it then filters. A parent must be read before its children,
// because their ignore chains extend its own. By default a directory costs one `readdir`, and no
// entry is stat'ed.
import {
  attempt,
  failed,
  FileSystemError,
  isMissing,
  type DirectoryEntry,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { childEntry, entriesOf, identityOf, isOnOtherDevice, type Entry } from '../common/entry.ts';
import type { CommonOptions } from '../common/options.ts';
import { failureOf, vanishedWarning } from '../common/problems.ts';
import type { FilterOptions } from '../filter/compile-filters.ts';
import type { EntryFilter, FilterScope } from '../filter/entry-filter.ts';
import type { IgnoreChain } from '../gitignore/ignore-chain.ts';
import { IgnoreFiles } from '../gitignore/ignore-files.ts';
import { FilterLinter } from '../lint/filter-linter.ts';
import { findRoot, type RunRoot } from '../run/root.ts';
import type { RunContext } from '../run/run-context.ts';

/** A directory's listing, or the error that prevented reading it. */
export type ReaddirResult = readonly DirectoryEntry[] | FileSystemError;

/**
 * The state of a directory that the run has entered. Frames link to their parents, up to the root.
 */
export interface WalkFrame extends FilterScope {
  readonly entry: Entry;
  readonly parent: WalkFrame | undefined;
  /** For detecting symlink loops. Below the root, it is set only under `symlinks: 'follow'`. */
  readonly identity: string | undefined;
  /**
   * Whether `oneFileSystem` is set and the directory is on another device. It then lists as empty.
   */
  readonly isOtherDevice: boolean;
  /** The ignore files for its children, including its own. Set when the directory is read. */
  ignores: IgnoreChain | undefined;
}

interface ListerDependencies {
  readonly io: TaskFs;
  readonly run: RunContext;
  readonly root: RunRoot;
  readonly filter: EntryFilter;
  readonly linter: FilterLinter;
}

/** Lists the directories of one tree as sorted entries. */
export class DirectoryLister {
  readonly rootFrame: WalkFrame;
  /** Whether `enter` must stat each directory, to detect a symlink loop or another device. */
  readonly statsBeforeEntering: boolean;
  readonly #dependencies: ListerDependencies;
  readonly #options: CommonOptions;
  readonly #sort: CommonOptions['sort'];
  readonly #ignoreFiles: IgnoreFiles | undefined;

  constructor(dependencies: ListerDependencies, options: CommonOptions) {
    const { io, run, root } = dependencies;
    this.#dependencies = dependencies;
    this.#options = options;
    this.#sort = options.sort && run.comparator(options.sort);
    this.#ignoreFiles = options.gitignore ? new IgnoreFiles(io, run) : undefined;
    this.statsBeforeEntering = options.symlinks === 'follow' || options.oneFileSystem === true;
    this.rootFrame = {
      ...createFrame(root.entry, undefined),
      identity: root.stat.id ?? root.realPath,
    };
  }

  /** Reports the lint warnings that are known in advance. Call it before listing anything. */
  *begin(): Task {
    const { run, linter } = this.#dependencies;
    for (const warning of linter.earlyWarnings()) yield* run.warn(warning);
  }

  /**
   * Creates the frame for a child directory. On a symlink loop or a failed stat, reports the error.
   */
  *enter(parent: WalkFrame, directory: Entry): Task<WalkFrame | undefined> {
    if (!this.statsBeforeEntering) return createFrame(directory, parent);
    const frame = yield* attempt(this.#statAndEnter(parent, directory));
    return failed(frame) ? void (yield* this.reportError(frame)) : frame;
  }

  /**
   * Reads a directory, unless its listing is known already, and loads its ignore files into the
   * frame. If an ignore file cannot be read, the whole directory fails.
   */
  read(frame: WalkFrame, knownListing?: ReaddirResult): Task<ReaddirResult> {
    return attempt(this.#read(frame, knownListing));
  }

  /**
   * Converts a listing to unfiltered entries in walk order. For an error, reports it and returns
   * none.
   */
  *childrenIn(frame: WalkFrame, listing: ReaddirResult): Task<Entry[]> {
    if (failed(listing)) {
      yield* this.reportError(listing);
      return [];
    }
    const listed = entriesOf(frame.entry, listing);
    const children =
      this.#options.symlinks === 'follow' ? yield* this.#followSymlinks(frame, listed) : listed;
    this.#dependencies.linter.observe(children);
    return this.sorted(children);
  }

  /** Applies the `sort` option in place, if there is one, to entries that are sorted by name. */
  sorted(entries: Entry[]): Entry[] {
    return this.#sort ? entries.sort(this.#sort) : entries;
  }

  /**
   * Reports an error on a listed entry: `ENOENT` as a `VANISHED` warning, and any other as a
   * failure.
   */
  reportError(error: FileSystemError): Task {
    const { run } = this.#dependencies;
    return error.code === 'ENOENT'
      ? run.warn(vanishedWarning(error.path))
      : run.fail(failureOf(error));
  }

  /** Reports the remaining lint warnings, and a root that has disappeared. Call it last. */
  *conclude(): Task {
    const { io, run, root, linter } = this.#dependencies;
    for (const warning of linter.lateWarnings()) yield* run.warn(warning);
    // Vanished entries are only warnings, unless the root itself is gone or was replaced.
    if (!run.warnings.some(({ code }) => code === 'VANISHED')) return;
    const rootStat = yield* attempt(io.stat(root.entry.path));
    if (!failed(rootStat) && rootStat.id === root.stat.id) return;
    const message = 'it was removed, moved or unmounted during the run';
    yield* run.fail({ path: root.entry.path, operation: 'stat', code: 'ENOENT', message });
  }

  *#read(
    frame: WalkFrame,
    knownListing: ReaddirResult | undefined,
  ): Task<readonly DirectoryEntry[]> {
    const { io, root } = this.#dependencies;
    if (frame.isOtherDevice) return [];
    const listing = knownListing ?? (yield* io.readdir(frame.entry.path));
    if (failed(listing)) throw listing;
    if (this.#ignoreFiles) {
      frame.ignores = yield* frame.parent
        ? this.#ignoreFiles.chainForSubdirectory(frame.parent.ignores, frame.entry, listing)
        : this.#ignoreFiles.chainForRoot(root, listing);
    }
    return listing;
  }

  *#statAndEnter(parent: WalkFrame, directory: Entry): Task<WalkFrame> {
    const { io, root } = this.#dependencies;
    const { symlinks, oneFileSystem = false } = this.#options;
    const stat = yield* io.stat(directory.path);
    const isElsewhere = oneFileSystem && isOnOtherDevice(stat, root.stat);
    const identity =
      symlinks === 'follow' ? yield* this.#identityUnlessLoop(parent, directory, stat) : undefined;
    return { ...createFrame(directory, parent), identity, isOtherDevice: isElsewhere };
  }

  /** Returns the directory's identity. Throws `ELOOP` if one of its ancestors has the same. */
  *#identityUnlessLoop(parent: WalkFrame, { path }: Entry, stat: Stat): Task<string> {
    const identity = yield* identityOf(this.#dependencies.io, path, stat);
    for (let ancestor: WalkFrame | undefined = parent; ancestor; ancestor = ancestor.parent) {
      if (ancestor.identity !== identity) continue;
      const reason = `following links leads back to '${ancestor.entry.path}'`;
      throw new FileSystemError('ELOOP', 'stat', path, { reason });
    }
    return identity;
  }

  /**
   * Replaces each symlink's type by its target's. If the stat fails although the symlink is not
   * dangling, as with `ELOOP`, drops the symlink, and reports the error unless it is excluded.
   */
  *#followSymlinks(frame: WalkFrame, listed: Entry[]): Task<Entry[]> {
    const { io, filter } = this.#dependencies;
    const children: Entry[] = [];
    for (const child of listed) {
      const stat = child.type === 'symlink' ? yield* attempt(io.stat(child.path)) : undefined;
      // A dangling symlink stays a symlink.
      if (!stat || (failed(stat) && isMissing(stat))) children.push(child);
      else if (!failed(stat)) children.push(childEntry(frame.entry, child.name, stat.type));
      else if (!(yield* filter.excludes(frame, child))) yield* this.reportError(stat);
    }
    return children;
  }
}

/**
 * Creates the lister for a walk or a traverse: finds the root, and lints the filters against it.
 */
export function* openLister(
  dependencies: Pick<ListerDependencies, 'io' | 'run' | 'filter'>,
  path: string,
  options: FilterOptions,
): Task<DirectoryLister> {
  const { io } = dependencies;
  const root = yield* findRoot(io, path);
  const linter = yield* FilterLinter.open(options, [{ io, path, realPath: root.realPath }]);
  return new DirectoryLister({ ...dependencies, root, linter }, options);
}

/** Creates the frame of a directory that needs no stat. */
export function createFrame(entry: Entry, parent: WalkFrame | undefined): WalkFrame {
  return { entry, parent, identity: undefined, isOtherDevice: false, ignores: undefined };
}
