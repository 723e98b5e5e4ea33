import {
  attempt,
  failed,
  FileSystemError,
  isMissing,
  joinPath,
  type DirectoryEntry,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { childEntry, identityOf, isOnOtherDevice, type Entry } from '../common/entry.ts';
import type { CommonOptions } from '../common/options.ts';
import { failureOf, vanishedWarning } from '../common/problems.ts';
import type { FilterOptions } from '../filter/compile-filters.ts';
import type { EntryFilter, FilterScope } from '../filter/entry-filter.ts';
import type { IgnoreChain } from '../gitignore/ignore-chain.ts';
import { IgnoreFiles } from '../gitignore/ignore-files.ts';
import { FilterLinter } from '../lint/filter-linter.ts';
import { findRoot, type RunRoot } from '../run/root.ts';
import type { RunContext } from '../run/run-context.ts';

/** What reading a directory gave. */
export type ReaddirResult = readonly DirectoryEntry[] | FileSystemError;

/** A directory that the run has entered. */
export interface WalkFrame extends FilterScope {
  readonly entry: Entry;
  readonly parent: WalkFrame | undefined;
  /** Known only where links are followed. */
  readonly identity: string | undefined;
  /** Whether `oneFileSystem` keeps the run out of it. It then counts as empty. */
  readonly isElsewhere: boolean;
  /** Its own ignore file joins them when it is read. */
  ignores: IgnoreChain | undefined;
}

export interface ListerDependencies {
  readonly io: TaskFs;
  readonly run: RunContext;
  readonly root: RunRoot;
  readonly selection: EntryFilter;
  readonly audit: FilterLinter;
}

/** Reads directories into sorted entries, for walk, traverse and mirror alike. */
export class DirectoryLister {
  readonly rootFrame: WalkFrame;
  /** Whether `enter` has to look at the file system. */
  readonly statsBeforeEntering: boolean;
  readonly #parts: ListerDependencies;
  readonly #options: CommonOptions;
  readonly #sort: CommonOptions['sort'];
  readonly #ignoreFiles: IgnoreFiles | undefined;

  constructor(parts: ListerDependencies, options: CommonOptions) {
    const { io, run, root } = parts;
    this.#parts = parts;
    this.#options = options;
    this.#sort = options.sort && run.comparator(options.sort);
    this.#ignoreFiles = options.gitignore ? new IgnoreFiles(io, run) : undefined;
    this.statsBeforeEntering = options.symlinks === 'follow' || options.oneFileSystem === true;
    this.rootFrame = {
      ...createFrame(root.entry, undefined),
      identity: root.stat.id ?? root.realPath,
    };
  }

  /** To be called first. */
  *begin(): Task {
    const { run, audit } = this.#parts;
    for (const warning of audit.earlyWarnings()) yield* run.warn(warning);
  }

  /** Undefined, and a failure, for a directory that leads back to its own ancestor. */
  *enter(parent: WalkFrame, directory: Entry): Task<WalkFrame | undefined> {
    if (!this.statsBeforeEntering) return createFrame(directory, parent);
    const folder = yield* attempt(this.#lookAndEnter(parent, directory));
    return failed(folder) ? void (yield* this.report(folder)) : folder;
  }

  /** A directory whose ignore file cannot be read fails as a whole. */
  read(folder: WalkFrame, known?: ReaddirResult): Task<ReaddirResult> {
    return attempt(this.#read(folder, known));
  }

  /** The children in walk order. A directory that could not be read is reported, and has none. */
  *childrenIn(folder: WalkFrame, listing: ReaddirResult): Task<Entry[]> {
    if (failed(listing)) {
      yield* this.report(listing);
      return [];
    }
    const listed = entriesOf(folder.entry, listing);
    const children =
      this.#options.symlinks === 'follow' ? yield* this.#follow(folder, listed) : listed;
    this.#parts.audit.observe(children);
    return this.sorted(children);
  }

  /** Takes entries that are in order of name. */
  sorted(entries: Entry[]): Entry[] {
    return this.#sort ? entries.sort(this.#sort) : entries;
  }

  /** What was listed a moment ago and is now gone is a warning; anything else is a failure. */
  report(error: FileSystemError): Task {
    const { run } = this.#parts;
    return error.code === 'ENOENT'
      ? run.warn(vanishedWarning(error.path))
      : run.fail(failureOf(error));
  }

  /** To be called last, for what only the whole run can show. */
  *conclude(): Task {
    const { io, run, root, audit } = this.#parts;
    for (const warning of audit.lateWarnings()) yield* run.warn(warning);
    // Items that vanished are excused, but not if the root went with them.
    if (!run.warnings.some(({ code }) => code === 'VANISHED')) return;
    const now = yield* attempt(io.stat(root.entry.path));
    if (!failed(now) && now.id === root.stat.id) return;
    const message = 'it was removed, moved or unmounted during the run';
    yield* run.fail({ path: root.entry.path, operation: 'stat', code: 'ENOENT', message });
  }

  *#read(folder: WalkFrame, known: ReaddirResult | undefined): Task<readonly DirectoryEntry[]> {
    const { io, root } = this.#parts;
    if (folder.isElsewhere) return [];
    const listing = known ?? (yield* io.readdir(folder.entry.path));
    if (failed(listing)) throw listing;
    if (this.#ignoreFiles) {
      folder.ignores = yield* folder.parent
        ? this.#ignoreFiles.below(folder.parent.ignores, folder.entry, listing)
        : this.#ignoreFiles.atRoot(root, listing);
    }
    return listing;
  }

  *#lookAndEnter(parent: WalkFrame, directory: Entry): Task<WalkFrame> {
    const { io, root } = this.#parts;
    const { symlinks, oneFileSystem = false } = this.#options;
    const stat = yield* io.stat(directory.path);
    const isElsewhere = oneFileSystem && isOnOtherDevice(stat, root.stat);
    const identity =
      symlinks === 'follow' ? yield* this.#checkLoop(parent, directory, stat) : undefined;
    return { ...createFrame(directory, parent), identity, isElsewhere };
  }

  *#checkLoop(parent: WalkFrame, { path }: Entry, stat: Stat): Task<string> {
    const identity = yield* identityOf(this.#parts.io, path, stat);
    for (let above: WalkFrame | undefined = parent; above; above = above.parent) {
      if (above.identity !== identity) continue;
      const reason = `following links leads back to '${above.entry.path}'`;
      throw new FileSystemError('ELOOP', 'stat', path, { reason });
    }
    return identity;
  }

  *#follow(folder: WalkFrame, listed: Entry[]): Task<Entry[]> {
    const { io, selection } = this.#parts;
    const children: Entry[] = [];
    for (const child of listed) {
      const stat = child.type === 'symlink' ? yield* attempt(io.stat(child.path)) : undefined;
      // A dangling link has nothing to follow, and stays a link.
      if (!stat || (failed(stat) && isMissing(stat))) children.push(child);
      else if (!failed(stat)) children.push(childEntry(folder.entry, child.name, stat.type));
      else if (!(yield* selection.excludes(folder, child))) yield* this.report(stat);
    }
    return children;
  }
}

/** Finds the root of a run that has only one. */
export function* openLister(
  parts: Pick<ListerDependencies, 'io' | 'run' | 'selection'>,
  path: string,
  options: FilterOptions,
): Task<DirectoryLister> {
  const { io } = parts;
  const root = yield* findRoot(io, path);
  const audit = yield* FilterLinter.open(options, [{ io, path, realPath: root.realPath }]);
  return new DirectoryLister({ ...parts, root, audit }, options);
}

export function createFrame(entry: Entry, parent: WalkFrame | undefined): WalkFrame {
  return { entry, parent, identity: undefined, isElsewhere: false, ignores: undefined };
}

/** In order of name. This is the walk's inner loop, so it works out each prefix once. */
export function entriesOf(directory: Entry, listing: readonly DirectoryEntry[]): Entry[] {
  const pathPrefix = joinPath(directory.path, '');
  const relativePrefix = directory.level === 0 ? '' : `${directory.relativePath}/`;
  const level = directory.level + 1;
  let isSorted = true;
  let previous = '';
  const entries = listing.map(({ name, type }): Entry => {
    if (name < previous) isSorted = false;
    previous = name;
    return { name, type, path: pathPrefix + name, relativePath: relativePrefix + name, level };
  });
  return isSorted ? entries : entries.sort((a, b) => (a.name < b.name ? -1 : 1));
}
