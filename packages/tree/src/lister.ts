import { attempt, failed, FileSystemError, isMissing, joinPath } from '@treeport/fs';
import type { DirectoryEntry, Io, Task } from '@treeport/fs';
import type { CommonOptions } from './common-options.ts';
import { childEntry, identityOf, type Entry, type Root } from './entry.ts';
import { failureOf, vanished } from './run/problems.ts';
import type { Run } from './run/run.ts';

/** What reading a directory gave. */
export type Listing = readonly DirectoryEntry[] | FileSystemError;

/** Reads directories into sorted entries, for walk, traverse and mirror alike. */
export class Lister {
  readonly #io: Io;
  readonly #run: Run;
  readonly #root: Root;
  readonly #symlinks: CommonOptions['symlinks'];
  readonly #sort: CommonOptions['sort'];
  /** Only when links are followed: each entered directory's identity, and its parent. */
  readonly #lineage = new WeakMap<Entry, { identity: string; parent?: Entry }>();

  constructor(io: Io, run: Run, root: Root, options: CommonOptions) {
    this.#io = io;
    this.#run = run;
    this.#root = root;
    this.#symlinks = options.symlinks ?? 'keep';
    this.#sort = options.sort && run.comparator(options.sort);
    this.#lineage.set(root.entry, { identity: root.stat.id ?? root.realPath });
  }

  read(directory: Entry): Task<Listing> {
    return attempt(this.#io.readdir(directory.path));
  }

  /** The children in walk order. A directory that could not be read is reported, and has none. */
  *childrenIn(directory: Entry, listing: Listing): Task<Entry[]> {
    if (failed(listing)) {
      yield* this.report(listing);
      return [];
    }
    const children = entriesOf(directory, listing);
    if (this.#symlinks === 'keep') return this.sorted(children);
    const kept: Entry[] = [];
    for (const child of children) {
      const entry = child.type === 'symlink' ? yield* this.#resolveLink(directory, child) : child;
      if (entry) kept.push(entry);
    }
    return this.sorted(kept);
  }

  /** Takes entries that are in order of name. */
  sorted(entries: Entry[]): Entry[] {
    return this.#sort ? entries.sort(this.#sort) : entries;
  }

  /** Whether the directory may be entered. One that leads back to its own ancestor is a failure. */
  *admits(directory: Entry, parent: Entry): Task<boolean> {
    if (this.#symlinks !== 'follow') return true;
    const identity = yield* attempt(this.#identify(directory.path));
    if (failed(identity)) {
      yield* this.report(identity);
      return false;
    }
    for (let above: Entry | undefined = parent; above; above = this.#lineage.get(above)!.parent) {
      if (this.#lineage.get(above)!.identity !== identity) continue;
      const reason = `following links leads back to '${above.path}'`;
      yield* this.report(new FileSystemError('ELOOP', 'stat', directory.path, { reason }));
      return false;
    }
    this.#lineage.set(directory, { identity, parent });
    return true;
  }

  /** What was listed a moment ago and is now gone is a warning; anything else is a failure. */
  report(error: FileSystemError): Task {
    const run = this.#run;
    return error.code === 'ENOENT' ? run.warn(vanished(error.path)) : run.fail(failureOf(error));
  }

  /** To be called last. Items that vanished are excused, but not if the root went with them. */
  *checkRoot(): Task {
    if (!this.#run.warnings.some(({ code }) => code === 'VANISHED')) return;
    const { entry, stat } = this.#root;
    const now = yield* attempt(this.#io.stat(entry.path));
    if (!failed(now) && now.id === stat.id) return;
    const message = 'it was removed, moved or unmounted during the run';
    yield* this.#run.fail({ path: entry.path, operation: 'stat', code: 'ENOENT', message });
  }

  *#identify(path: string): Task<string> {
    return yield* identityOf(this.#io, path, yield* this.#io.stat(path));
  }

  *#resolveLink(directory: Entry, link: Entry): Task<Entry | undefined> {
    if (this.#symlinks === 'skip') return undefined;
    const stat = yield* attempt(this.#io.stat(link.path));
    if (!failed(stat)) return childEntry(directory, link.name, stat.type);
    // A dangling link has nothing to follow, and stays a link.
    if (isMissing(stat)) return link;
    yield* this.report(stat);
    return undefined;
  }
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
