import {
  bestEffort,
  finalizeDirectory,
  joinPath,
  makeOwnerWritable,
  OWNER_RWX,
  type Endpoint,
  type FinalAttributes,
  type OnNotPermitted,
  type Stat,
  type Task,
} from '@treeport/fs';
import type { Entry } from '@treeport/tree';
import type { VolumePair } from '../decide/policy.ts';
import type { ParentScope } from '../delete/planner.ts';
import type { ChangeTree } from '../report/change-recorder.ts';

/** What a target is made from. */
export interface Counterpart {
  readonly entry: Entry;
  readonly sourceStat: Stat;
  readonly section: ChangeTree;
}

/**
 * The destination's counterpart of one source directory. It is made only when something needs it,
 * stays open to its owner while the run is inside, and gets its mode and time last.
 */
export class DestinationDirectory {
  readonly entry: Entry;
  readonly path: string;
  readonly parent: DestinationDirectory | undefined;
  readonly section: ChangeTree;
  sourceStat: Stat;
  drive: VolumePair;
  /** What bears on deleting in it. Set once both listings are read. */
  site!: ParentScope;
  /** The source's names that it has under another spelling. Set with `site`. */
  spellings: ReadonlyMap<string, string> | undefined;
  /** What the destination had at this path, of whatever type. */
  found: Stat | undefined;
  /**
   * `'waiting'`: there was no room for it, and it is tried again at the end. `'blocked'`: it failed
   * or was declined, and nothing below it is written.
   */
  state: 'unmade' | 'made' | 'waiting' | 'blocked' = 'unmade';
  /** Whether the filters select the directory, and with it its files. */
  isSelected = false;
  /** Whether nothing in it, or below it, is to be deleted. */
  isShielded = false;
  /** Whether it only holds a copy and is none itself, so that it gets no attributes of the source. */
  isBare = false;
  /** Whether any name in it has changed. */
  hasChanged = false;
  /** The code with which setting its mode or owner has failed. */
  failedWith: string | undefined;
  /** Files and links copied into it. */
  copied = 0;
  readonly #side: Endpoint;
  /** The mode that it has now, where known. */
  #mode: number | undefined;
  /** The mode that it must be left with, where any. */
  #finalMode: number | undefined;
  #isWritable = false;
  /** How many items in it, or below it, have been put off. */
  #holds = 0;

  constructor(
    side: Endpoint,
    of: Counterpart,
    at: DestinationDirectory | { path: string; drive: VolumePair },
  ) {
    this.#side = side;
    this.entry = of.entry;
    this.sourceStat = of.sourceStat;
    this.section = of.section;
    this.parent = at instanceof DestinationDirectory ? at : undefined;
    this.path = this.parent?.pathOf(of.entry.name) ?? at.path;
    this.drive = at.drive;
  }

  /** The path for a name of the source. A drive may cache each spelling apart, so only one is used. */
  pathOf(name: string): string {
    return joinPath(this.path, this.spellings?.get(name) ?? name);
  }

  /** Whether it must not get its time and mode yet. */
  get isHeld(): boolean {
    return this.#holds > 0;
  }

  /** Keeps it and its parents open for an item that is put off, or with -1 lets go again. */
  hold(change: 1 | -1 = 1): void {
    this.#holds += change;
    for (let above = this.parent; above; above = above.parent) above.#holds += change;
  }

  /** To be called before any name in it changes. */
  *prepareToWrite(): Task {
    this.hasChanged = true;
    if (!this.#isWritable) yield* this.unlock();
  }

  *unlock(): Task {
    const mode = this.#mode ?? this.found?.mode;
    const { fs, io } = this.#side;
    if (mode !== undefined && fs.traits?.enforcesModes !== false) {
      if (yield* makeOwnerWritable(io, this.path, mode)) {
        this.#finalMode ??= mode;
        this.#mode = mode | OWNER_RWX;
      }
    }
    this.#isWritable = true;
  }

  /** The run has just created it, open to its owner. */
  noteCreated(finalMode: number | undefined): void {
    this.#isWritable = this.hasChanged = true;
    this.#finalMode = finalMode;
  }

  /** Gives it a mode, but keeps it open to its owner until the end. False if that is refused. */
  *changeMode(mode: number): Task<boolean> {
    if (!(yield* bestEffort(this.#side.io.chmod!(this.path, mode | OWNER_RWX)))) return false;
    this.#mode = mode | OWNER_RWX;
    this.#finalMode = mode;
    return true;
  }

  /** Applies `attributes` and the final mode, and returns the errors. */
  *finalize(attributes: Omit<FinalAttributes, 'mode'> = {}, onNotPermitted?: OnNotPermitted) {
    const mode = this.#finalMode === this.#mode ? undefined : this.#finalMode;
    let isModeSet = mode !== undefined;
    const errors = yield* finalizeDirectory(
      this.#side.io,
      this.path,
      { ...attributes, mode },
      (attribute) => {
        if (attribute === 'mode') isModeSet = false;
        onNotPermitted?.(attribute);
      },
    );
    if (isModeSet && errors.at(-1)?.operation !== 'chmod') this.#mode = mode;
    return errors;
  }

  /** Finds out what its drive keeps, where that is not declared. */
  *probeDrive(): Task {
    if (!this.drive.wantsProbeIn(this.path)) return;
    yield* this.prepareToWrite();
    yield* this.drive.probeIn(this.path);
  }
}
