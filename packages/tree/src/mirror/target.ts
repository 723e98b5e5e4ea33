import { attempt, failed, FileSystemError, joinPath, OWNER_ALL, parentPath } from '@treeport/fs';
import { unlock, type Stat, type Task } from '@treeport/fs';
import type { Entry } from '../entry.ts';
import { failureOf } from '../run/problems.ts';
import { isSameTime } from './decide.ts';
import { mirrorChange, type Section } from './ledger.ts';
import type { MirrorChange } from './options.ts';
import type { Workspace } from './workspace.ts';

/**
 * The destination's counterpart of one source directory. It is made only when something needs it,
 * stays open to its owner while the run is inside, and gets its mode and time last.
 */
export class Target {
  readonly entry: Entry;
  readonly path: string;
  readonly parent: Target | undefined;
  readonly section: Section;
  sourceStat: Stat;
  /** What the destination had at this path, of whatever type. */
  found: Stat | undefined;
  /** `'blocked'`: it failed or was declined, and nothing below it is written. */
  state: 'unmade' | 'made' | 'blocked' = 'unmade';
  /** Whether the filters select the directory, and with it its files. */
  isSelected = false;
  /** Whether it is, or lies below, a protected or excluded directory: nothing in it is deleted. */
  isShielded = false;
  /** Files and links copied into it. */
  copied = 0;
  readonly #workspace: Workspace;
  /** The mode that it has now, where known. */
  #mode: number | undefined;
  /** The mode that it must be left with, where any. */
  #finalMode: number | undefined;
  #isWritable = false;
  #hasChanged = false;

  constructor(workspace: Workspace, entry: Entry, stat: Stat, section: Section, parent?: Target) {
    this.#workspace = workspace;
    this.entry = entry;
    this.sourceStat = stat;
    this.section = section;
    this.parent = parent;
    this.path = parent ? joinPath(parent.path, entry.name) : workspace.roots.destinationPath;
  }

  /** Slot 0 is for the directory's own changes, and the next ones for its children's. */
  sectionAt(slot: number): Section {
    return this.#workspace.ledger.sectionIn(this.section, slot);
  }

  /** To be called before any name in it changes. */
  *prepareToWrite(): Task {
    this.#hasChanged = true;
    if (!this.#isWritable) yield* this.unlock();
  }

  *unlock(): Task {
    const mode = this.#mode ?? this.found?.mode;
    const { fs, io } = this.#workspace.destination;
    if (mode !== undefined && fs.traits?.enforcesModes !== false) {
      if (yield* unlock(io, this.path, mode)) {
        this.#finalMode ??= mode;
        this.#mode = mode | OWNER_ALL;
      }
    }
    this.#isWritable = true;
  }

  /** Creates the directory where nothing is, and says whether it is there now. */
  *create(): Task<boolean> {
    const { destination, ledger, policy, run, unsupported } = this.#workspace;
    const change = this.#change('create');
    if (!(yield* ledger.allows(change))) return false;
    const outcome = yield* attempt(this.#mkdir());
    if (failed(outcome)) {
      // A visit may have made it meanwhile.
      const found = outcome.code === 'EEXIST' && (yield* attempt(destination.io.lstat(this.path)));
      if (found && !failed(found) && found.type === 'directory') return yield* this.adopt(found);
      yield* run.fail(failureOf(outcome, this.path));
      return false;
    }
    this.#isWritable = this.#hasChanged = true;
    if (policy.keepsMode) this.#finalMode = this.sourceStat.mode;
    unsupported.wrote();
    yield* run.jobs.inTurn(() => ledger.record(this.section, change, 0));
    if (this.#workspace.options.durable) yield* this.#flushParents();
    return true;
  }

  /** Takes the directory that is there, and says whether its contents may be changed. */
  *adopt(found: Stat): Task<boolean> {
    const { destination, ledger, policy, run } = this.#workspace;
    const { mode } = this.sourceStat;
    this.found = found;
    if (!policy.keepsMode || found.mode === mode || policy.overwrite === 'never') return true;
    const change = this.#change('update');
    if (!(yield* ledger.allows(change))) return false;
    if (yield* run.succeeds(destination.io.chmod!(this.path, mode | OWNER_ALL))) {
      this.#mode = mode | OWNER_ALL;
      this.#finalMode = mode;
      yield* run.jobs.inTurn(() => ledger.record(this.section, change, 0));
    }
    return true;
  }

  /** Sets the time and the final mode, once nothing more will be written in it. */
  *finish(): Task<FileSystemError[]> {
    const outcomes = [yield* attempt(this.#setTime()), yield* attempt(this.restoreMode())];
    return outcomes.filter(failed);
  }

  *restoreMode(): Task {
    const mode = this.#finalMode;
    if (mode === undefined || mode === this.#mode) return;
    yield* this.#workspace.destination.io.chmod!(this.path, mode);
    this.#mode = mode;
  }

  *#mkdir(): Task {
    const { destination, roots, policy } = this.#workspace;
    if (this.parent) yield* this.parent.prepareToWrite();
    else if (roots.missingNames > 1)
      yield* destination.io.mkdir(parentPath(this.path), { recursive: true });
    const mode = policy.keepsMode ? this.sourceStat.mode | OWNER_ALL : 0o777;
    yield* destination.io.mkdir(this.path, { mode });
  }

  /** A new name is durable once the directory that holds it is flushed. */
  *#flushParents(): Task {
    const { destination, roots, run } = this.#workspace;
    let path = this.path;
    for (let left = this.parent ? 1 : roots.missingNames; left > 0; left--) {
      path = parentPath(path);
      if (destination.io.flush) yield* run.succeeds(destination.io.flush(path));
    }
  }

  *#setTime(): Task {
    const { destination, policy, options, isWatched } = this.#workspace;
    const { io } = destination;
    if (policy.keepsTimes && this.state === 'made' && (yield* this.#needsTime(isWatched))) {
      yield* io.setMtime!(this.path, this.sourceStat.mtimeMs);
    }
    if (options.durable && this.#hasChanged && io.flush) yield* io.flush(this.path);
  }

  *#needsTime(mayHaveChanged: boolean): Task<boolean> {
    const { destination, policy, options } = this.#workspace;
    if (this.#hasChanged) return true;
    // A time is no change to ask about, so it is only set beside one that was allowed.
    if (options.confirm || policy.overwrite === 'never') return false;
    const now = mayHaveChanged ? yield* destination.io.stat(this.path) : this.found!;
    return !isSameTime(this.sourceStat, now, policy);
  }

  #change(kind: 'create' | 'update'): MirrorChange {
    const place = { path: this.path, relativePath: this.entry.relativePath };
    return mirrorChange(kind, place, this.sourceStat, kind === 'update' ? 'mode' : undefined);
  }
}
