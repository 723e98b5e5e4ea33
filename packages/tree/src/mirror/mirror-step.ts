import { attempt, failed, unlessAbsent } from '@treeport/fs';
import type { DirectoryEntry, FileSystemError, Stat, Task } from '@treeport/fs';
import type { Entry } from '../entry.ts';
import { failureOf } from '../run/problems.ts';
import type { DirectoryStep } from '../traverse/traversal.ts';
import { Agenda } from './agenda.ts';
import type { FileCopier } from './copy-file.ts';
import { refuseLinkIntoDestination } from './links.ts';
import { ensureMade } from './make-way.ts';
import { pairNames } from './names.ts';
import { identify, identity, isSameEntry, refuseIfSource, type Identity } from './roots.ts';
import { Target } from './target.ts';
import type { Workspace } from './workspace.ts';

/** What makes a traverse a mirror: at each directory, it brings the counterpart up to date. */
export class MirrorStep implements DirectoryStep<Agenda> {
  readonly #workspace: Workspace;
  readonly #copier: FileCopier | undefined;
  readonly #root: Target;
  /** The counterpart of the directory that the traversal has reached and may open next. */
  #reached: Target;
  /** Opened and not yet finished, outermost first. */
  readonly #unfinished = new Set<Target>();
  #destinationRoot: Identity | undefined;

  constructor(workspace: Workspace, copier: FileCopier | undefined) {
    const { source, destination } = workspace.roots;
    this.#workspace = workspace;
    this.#copier = copier;
    this.#root = new Target(workspace, source.entry, source.stat, workspace.ledger.root);
    this.#root.found = destination?.stat;
    this.#reached = this.#root;
    this.#destinationRoot = destination && identity(destination);
  }

  *reach(parent: Agenda, directory: Entry): Task<boolean> {
    const slot = yield* parent.advanceTo(directory);
    if (parent.target.state === 'blocked') return false;
    const stat = yield* attempt(this.#statUnlessDestination(directory));
    if (failed(stat)) yield* this.#workspace.lister.report(stat);
    if (failed(stat) || !stat) return false;
    const section = parent.target.sectionAt(slot);
    this.#reached = new Target(this.#workspace, directory, stat, section, parent.target);
    return true;
  }

  *open(parent: Agenda | undefined, directory: Entry, isSelected: boolean) {
    const { lister, roots, run, options, isWatched } = this.#workspace;
    const target = this.#reached;
    const listing = parent ? yield* lister.read(directory) : roots.sourceListing;
    if (failed(listing)) return void (yield* lister.report(listing));
    if (parent && (yield* parent.collides(directory))) return undefined;

    target.isSelected = isSelected;
    this.#unfinished.add(target);
    const agenda = yield* attempt(this.#prepare(target, listing, parent));
    if (failed(agenda)) yield* run.fail(failureOf(agenda));
    if (failed(agenda) || !agenda) return void (yield* this.#finish(target));

    if (options.copyFiles) yield* agenda.clearLeftovers();
    if (isWatched) yield* agenda.doFiles();
    if (target.state === 'blocked') return void (yield* this.#finish(target));
    if (options.visit && target.state === 'made') yield* run.succeeds(target.unlock());
    return agenda;
  }

  *childrenOf(agenda: Agenda): Task<Entry[]> {
    return agenda.directories;
  }

  *complete(agenda: Agenda): Task {
    yield* agenda.advanceTo(undefined);
  }

  close(agenda: Agenda): Task {
    return this.#finish(agenda.target);
  }

  contextOf(agenda: Agenda | undefined): object {
    const { destination, ledger, roots, options } = this.#workspace;
    return {
      destination: agenda?.target.path ?? roots.destinationPath,
      destinationFs: destination.fs,
      copied: (agenda?.target ?? ledger).copied,
      whatIf: options.whatIf ?? false,
    };
  }

  /** After an error or an abort: closes the directories that were opened up to write in them. */
  *abandon(): Task {
    for (const target of [...this.#unfinished].reverse()) yield* attempt(target.restoreMode());
  }

  /** Undefined for the destination's root, which a destination inside the source would lead to. */
  *#statUnlessDestination({ path }: Entry): Task<Stat | undefined> {
    const { source, destination, roots, isWatched } = this.#workspace;
    const stat = yield* source.io.stat(path);
    if (!this.#destinationRoot && (isWatched || this.#root.state === 'made')) {
      const root = yield* unlessAbsent(destination.io.stat(roots.destinationPath));
      this.#destinationRoot = root && (yield* identify(destination, roots.destinationPath, root));
    }
    if (!this.#destinationRoot) return stat;
    const here = yield* identify(source, path, stat);
    return isSameEntry(this.#workspace, here, this.#destinationRoot) ? undefined : stat;
  }

  /** Looks at the counterpart, makes it if `createDirs` says so, and draws up what is to be done. */
  *#prepare(target: Target, given: readonly DirectoryEntry[], parent: Agenda | undefined) {
    const workspace = this.#workspace;
    const { source, destination, lister, options, selection, isProtected } = workspace;
    const { entry, path } = target;
    let listing = given;
    if (parent && workspace.writes) {
      target.found = yield* this.#lookAt(target, parent);
      target.isShielded =
        parent.target.isShielded ||
        selection.isExcluded(entry) ||
        (isProtected !== undefined && (yield* isProtected({ ...entry, path })));
    }
    if (options.createDirs && target.isSelected) {
      if (!(yield* ensureMade(workspace, target))) return undefined;
      if (!parent && !target.found) {
        // Making a destination inside the source changes the source.
        target.sourceStat = yield* source.io.stat(entry.path);
        if (workspace.roots.missingNames > 1) listing = yield* source.io.readdir(entry.path);
      }
    }
    const isListable = workspace.writes && target.found?.type === 'directory';
    if (isListable && (target.found!.mode & 0o500) !== 0o500) yield* target.unlock();
    const existing = isListable ? yield* destination.io.readdir(path) : [];
    const names = yield* pairNames(destination.io, path, workspace.writes ? listing : [], existing);
    const children = yield* lister.childrenIn(entry, listing);
    if (workspace.writes && options.symlinks === 'follow') {
      const links = new Set(listing.flatMap(({ name, type }) => (type === 'symlink' ? name : [])));
      for (const child of children) {
        if (links.has(child.name)) yield* refuseLinkIntoDestination(workspace, child);
      }
    }
    return new Agenda(workspace, this.#copier, target, children, names);
  }

  *#lookAt({ entry, path }: Target, parent: Agenda): Task<Stat | undefined> {
    const workspace = this.#workspace;
    const { state, found: parentFound } = parent.target;
    // A callback may have written since the parent was listed. No path may lead through a link.
    const mayBeNew = workspace.isWatched && (state === 'made' || parentFound?.type === 'directory');
    if (!mayBeNew && !parent.names.existing.has(entry.name)) return undefined;
    const found = yield* unlessAbsent(workspace.destination.io.lstat(path));
    if (found?.type === 'directory') yield* refuseIfSource(workspace, workspace.roots, path, found);
    return found;
  }

  #finish(target: Target): Task {
    const report = (errors: FileSystemError[]) => this.#finished(target, errors);
    return this.#workspace.run.jobs.add(target.finish(), report, true);
  }

  *#finished(target: Target, errors: FileSystemError[]): Task {
    this.#unfinished.delete(target);
    for (const error of errors) yield* this.#workspace.run.fail(failureOf(error));
  }
}
