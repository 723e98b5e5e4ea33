import {
  attempt,
  compareText,
  failed,
  FileSystemError,
  joinPath,
  unlessAbsent,
} from '@treeport/fs';
import type { Task } from '@treeport/fs';
import { childEntry, type Entry } from '../entry.ts';
import { failureOf } from '../run/problems.ts';
import type { FileCopier } from './copy-file.ts';
import { deletePlanned } from './delete.ts';
import { leadsToItsPlace } from './links.ts';
import { ensureMade, makeWay } from './make-way.ts';
import type { Names } from './names.ts';
import { isLeftover, planDeletion } from './plan-deletion.ts';
import type { Target } from './target.ts';
import type { Workspace } from './workspace.ts';

/**
 * What is to be done in one directory, in walk order: the source's children, and among them what
 * the destination has too much. The child directories are the traversal's to enter.
 */
export class Agenda {
  readonly target: Target;
  readonly names: Names;
  readonly directories: Entry[];
  readonly #workspace: Workspace;
  /** Undefined in a rehearsal, which only finds out what would be deleted. */
  readonly #copier: FileCopier | undefined;
  readonly #items: Entry[];
  readonly #extra: ReadonlySet<Entry>;
  /** The index of the next item, and so the slot of the last one in the target's section. */
  #next = 0;
  #filesAreDone = false;

  constructor(
    workspace: Workspace,
    copier: FileCopier | undefined,
    target: Target,
    children: Entry[],
    names: Names,
  ) {
    this.#workspace = workspace;
    this.#copier = copier;
    this.target = target;
    this.names = names;
    this.directories = children.filter(({ type }) => type === 'directory');
    const deletes = workspace.deletes && !target.isShielded;
    const extra = deletes ? names.extra.filter((each) => !isLeftover(each)) : [];
    this.#extra = new Set(extra.map(({ name, type }) => childEntry(target.entry, name, type)));
    this.#items =
      extra.length === 0
        ? children
        : workspace.lister.sorted(
            [...children, ...this.#extra].sort((a, b) => compareText(a.name, b.name)),
          );
  }

  /** Removes the temporary files of a run that was killed. That is no change to report. */
  *clearLeftovers(): Task {
    const { destination, run, isProtected } = this.#workspace;
    for (const { name, type } of this.names.extra.filter(isLeftover)) {
      const path = joinPath(this.target.path, name);
      const entry = { ...childEntry(this.target.entry, name, type), path };
      if (isProtected && (yield* isProtected(entry))) continue;
      if (!(yield* run.succeeds(this.target.prepareToWrite()))) return;
      yield* run.succeeds(unlessAbsent(destination.io.unlink(path)));
    }
  }

  /** Does the files ahead of the directories, for a visit that must find them in place. */
  *doFiles(): Task {
    for (const [index, item] of this.#items.entries()) {
      if (item.type !== 'directory') yield* this.#do(item, index + 1);
    }
    this.#filesAreDone = true;
  }

  /** Does what comes before a child directory, or all the rest, and gives that child's slot. */
  *advanceTo(directory: Entry | undefined): Task<number> {
    for (let item; (item = this.#items[this.#next++]) && item !== directory;) {
      const isDue = item.type === 'directory' ? this.#extra.has(item) : !this.#filesAreDone;
      if (isDue) yield* this.#do(item, this.#next);
    }
    return this.#next;
  }

  /** Whether a new name turns out to be taken by another that the destination cannot tell from it. */
  *collides({ name }: Entry): Task<boolean> {
    if (!this.names.mayCollide.has(name)) return false;
    const { destination, run } = this.#workspace;
    yield* run.jobs.drain();
    const isThere = this.target.state === 'made' || this.target.found?.type === 'directory';
    const path = joinPath(this.target.path, name);
    const found = isThere && (yield* attempt(unlessAbsent(destination.io.lstat(path))));
    if (!found) return false;
    const message = 'the destination cannot tell this name from another in the same directory';
    const collision = { path, operation: 'rename', code: 'EEXIST', message };
    yield* run.fail(failed(found) ? failureOf(found) : collision);
    return true;
  }

  #do(item: Entry, slot: number): Task {
    this.#workspace.run.checkpoint();
    return this.#extra.has(item) ? this.#delete(item, slot) : this.#copy(item, slot);
  }

  *#delete(entry: Entry, slot: number): Task {
    const { target } = this;
    if (target.state === 'blocked') return;
    const path = joinPath(target.path, entry.name);
    const candidate = { entry, path, isInSelected: target.isSelected };
    const plan = yield* planDeletion(this.#workspace, candidate);
    yield* deletePlanned(this.#workspace, target, plan, target.sectionAt(slot));
  }

  *#copy(entry: Entry, slot: number): Task {
    const workspace = this.#workspace;
    const { options, selectsFile } = workspace;
    const { target } = this;
    if (!options.copyFiles || !target.isSelected || !(selectsFile?.(entry) ?? true)) return;
    const foundType = this.names.existing.get(entry.name);
    if (entry.type !== 'file' && !(yield* this.#canCarry(entry, foundType))) return;
    if (target.state !== 'made' && !(yield* ensureMade(workspace, target))) return;
    if (this.names.mayCollide.size > 0 && (yield* this.collides(entry))) return;

    if (foundType === 'directory') {
      // A directory gives way only to a file that can be read.
      const { access } = workspace.source.io;
      const reading = entry.type === 'file' && access?.(entry.path, 'read');
      if (reading && !(yield* workspace.run.succeeds(reading))) return;
      const obstacle = { entry, foundType, section: target.sectionAt(slot) };
      if (!(yield* makeWay(workspace, target, obstacle))) return;
    }
    const mayExist = foundType !== undefined && foundType !== 'directory';
    if (this.#copier) yield* this.#copier.copy(target, entry, mayExist, slot);
  }

  *#canCarry(entry: Entry, foundType: string | undefined): Task<boolean> {
    const { path, type } = entry;
    const { source, destination, options, unsupported, run } = this.#workspace;
    if (type === 'other') {
      const message = 'a FIFO, socket or device is not copied';
      yield* run.warn({ code: 'SPECIAL_FILE', path, message });
    } else if (options.symlinks === 'follow' && foundType && foundType !== 'symlink') {
      // What it led to was copied once, and may only be on a disk that is not mounted.
      const message = 'the link leads nowhere, so the copy of what it led to is kept';
      yield* run.fail({ path, operation: 'stat', code: 'ENOENT', message });
    } else if (!source.io.readlink || !destination.io.symlink) {
      unsupported.skippedLink(path);
    } else {
      return !foundType || foundType === 'symlink' || (yield* run.succeeds(this.#checkLink(entry)));
    }
    return false;
  }

  *#checkLink(link: Entry): Task {
    const place = joinPath(this.target.path, link.name);
    if (!(yield* leadsToItsPlace(this.#workspace, link, place))) return;
    const reason = 'the link that would replace it leads to it, so it is kept';
    throw new FileSystemError('EEXIST', 'symlink', place, { reason });
  }
}
