// Computes the steps that take the base from its current state to a saved plan's new state.
//
// Directories are planned first. Then each file or symlink takes the first of these that works:
// keep the entry at its path, move its source there, or supply it in another way (`#planMissing`).
// An entry of the base can be claimed only once, and the unclaimed entries of
// `RecoveryState.managed` are removed.
import { baseName, joinPath, type Content, type Stat, type Task } from '@treeport/fs';
import { contentKeyOf, hasSameTypeAndContent, type ManifestEntry } from '../plan-file/format.ts';
import { ancestorsOf, neededAncestors } from '../plan/ancestors.ts';
import {
  isCaseRename,
  type AncestorPrecondition,
  type CreateStep,
  type Plan,
  type Step,
} from '../plan/plan.ts';
import { UNSTATTABLE_DIRECTORY } from '../plan/preconditions.ts';
import type { AttributeResolver } from './attribute-resolver.ts';
import { isDirectory, type BaseScanner, type ScannedEntry } from './base-scanner.ts';
import { FileMatcher } from './file-matcher.ts';
import type { ManifestIndex } from './manifest-index.ts';
import type { RecoveryState } from './recovery-state.ts';

interface ReconcilerContext {
  readonly index: ManifestIndex;
  readonly scanner: BaseScanner;
  readonly recovery: RecoveryState;
  readonly resolver: AttributeResolver;
  /** The plan's stored files, by digest. */
  readonly contents: ReadonlyMap<string, Content>;
  readonly canLink: boolean;
}

/** Where an entry of the result goes. The two paths are as in a step. */
interface Target {
  readonly path: string;
  readonly oldTargetPath: string | undefined;
  /** The entry that is at `oldTargetPath` now. */
  readonly occupant: ScannedEntry | undefined;
  readonly parentStat: Stat;
}

/** A directory of the result. `oldPath` is undefined if it has to be created. */
interface PlannedDirectory {
  readonly oldPath?: string;
  readonly stat: Stat;
}

/** Builds one plan. Call `plan` only once. */
export class Reconciler {
  readonly #context: ReconcilerContext;
  readonly #matcher: FileMatcher;
  readonly #steps: Step[] = [];
  /** By new path. */
  readonly #directories = new Map<string, PlannedDirectory>();
  /** The old paths of the entries that are kept or moved, and so must not be removed. */
  readonly #claimed = new Set<string>();
  /** By new path, the reused entry or the create step that provides the result. */
  readonly #results = new Map<string, ScannedEntry | CreateStep>();
  /** After an interrupted commit: the first new path of each reused inode. */
  readonly #firstPathByInode = new Map<string | undefined, string>();
  /** The managed and copy-only entries, by `contentKeyOf`. */
  readonly #byContent = new Map<string, ScannedEntry[]>();

  constructor(context: ReconcilerContext) {
    this.#context = context;
    this.#matcher = new FileMatcher(context.index, context.recovery);
    const { managed, copyOnly, directoryMoves } = context.recovery;
    for (const from of directoryMoves.values()) this.#claimed.add(from);
    for (const scanned of [...managed.values(), ...copyOnly]) {
      const key = contentKeyOf(scanned.state);
      if (!this.#byContent.get(key)?.push(scanned)) this.#byContent.set(key, [scanned]);
    }
  }

  *plan(durable: boolean): Task<Plan> {
    const { index, scanner, recovery } = this.#context;
    const leaves: [ManifestEntry, Target][] = [];
    for (const entry of index.entries) {
      if (entry.after?.type === 'directory') yield* this.#planDirectory(entry.path);
      else if (entry.after) leaves.push([entry, yield* this.#targetOf(entry.path)]);
    }
    // A file is planned before the additional hard links to it.
    for (const areExtraLinks of [false, true]) {
      const batch = leaves.filter(([{ sameAs }]) => (sameAs !== undefined) === areExtraLinks);
      // Keep all, then move all, then supply the rest, so that no entry claims a file with equal
      // content that another entry could keep or move.
      const misplaced = batch.filter(([entry, target]) => !this.#tryKeep(entry, target));
      const missing = misplaced.filter(([entry, target]) => !this.#tryMove(entry, target));
      for (const each of missing) yield* this.#planMissing(...each);
    }
    yield* this.#removeUnclaimed();

    const { volumeRoots: roots } = scanner;
    const steps = this.#finishedSteps();
    const conflicts = [...recovery.conflicts].map(([path, reason]) => ({ path, reason }));
    return {
      steps,
      ancestors: neededAncestors({ steps, ancestors: this.#ancestors(), roots }),
      roots,
      knownConflicts: conflicts,
      durable,
    };
  }

  *#targetOf(path: string): Task<Target> {
    const { scanner } = this.#context;
    const [parent] = ancestorsOf(path, scanner.volumeRoots);
    const { oldPath: oldParent, stat = UNSTATTABLE_DIRECTORY } =
      parent === undefined ? {} : yield* this.#planDirectory(parent);
    const oldTargetPath =
      parent === undefined
        ? path
        : oldParent && (yield* scanner.storedCaseOf(joinPath(oldParent, baseName(path))));
    return {
      path,
      oldTargetPath,
      occupant: oldTargetPath === undefined ? oldTargetPath : yield* scanner.scan(oldTargetPath),
      parentStat: stat,
    };
  }

  /** Moves, keeps or creates a directory. It may be an ancestor that the manifest does not list. */
  *#planDirectory(path: string): Task<PlannedDirectory> {
    const known = this.#directories.get(path);
    if (known) return known;
    const { index, recovery } = this.#context;
    const entry = index.byPath.get(path) ?? { path, after: { type: 'directory' } };
    const target = yield* this.#targetOf(path);
    const { occupant } = target;
    const isFree = isDirectory(occupant) && !this.#claimed.has(occupant!.path);
    const reused =
      recovery.managed.get(recovery.directoryMoves.get(path)!) ?? (isFree ? occupant : undefined);
    if (reused) this.#reuse(entry, target, reused);
    const directory = reused
      ? { oldPath: reused.path, stat: reused.stat }
      : this.#create(entry, target);
    this.#directories.set(path, directory);
    return directory;
  }

  /**
   * Whether an entry of the base can serve as the result. Besides having the right content, it must
   * not have hard links that would wrongly share the result's content or attributes.
   */
  #canReuse(entry: ManifestEntry, { path, state, stat }: ScannedEntry): boolean {
    const { index, resolver, canLink } = this.#context;
    const after = entry.after!;
    if (this.#claimed.has(path) || !hasSameTypeAndContent(state, after)) return false;
    // A killed commit's backups are hard links. Two separate results must not share such an inode.
    const firstPath = this.#firstPathByInode.get(stat.id);
    if (firstPath !== undefined && firstPath !== entry.sameAs) return false;
    // An additional hard link must be the same inode as the file's first path.
    const first = this.#results.get(entry.sameAs!);
    if (first && canLink) return 'state' in first && first.stat.id === stat.id;
    if ((stat.nlink ?? 1) <= index.linkCountOf(entry)) return true;
    // The file has hard links that the plan does not know. Reuse it only if it is the file that the
    // plan means to keep, or if none of its attributes would change.
    if (entry.fresh) return false;
    const isOldFile = hasSameTypeAndContent(after, index.sourceStateOf(entry));
    return isOldFile || Object.keys(resolver.forExisting(after, stat, after.mode)).length === 0;
  }

  /** Keeps the entry that is at the target already, if it is the result. Returns whether it did. */
  #tryKeep(entry: ManifestEntry, target: Target): boolean {
    const { occupant } = target;
    if (
      occupant &&
      this.#canReuse(entry, occupant) &&
      !this.#matcher.isAwaitingReplacement(entry, occupant)
    )
      this.#reuse(entry, target, occupant);
    return this.#results.has(entry.path);
  }

  /**
   * Moves the entry's source to the target, if that has the right content. Returns whether it did.
   */
  #tryMove(entry: ManifestEntry, target: Target): boolean {
    const source = this.#matcher.sourcesOf(entry).find((scanned) => this.#canReuse(entry, scanned));
    if (source) this.#reuse(entry, target, source);
    return source !== undefined;
  }

  /**
   * Supplies an entry that can be neither kept nor moved: by a hard link, from its edited source,
   * from stored content, or from any file with equal content. A lost source becomes a conflict.
   */
  *#planMissing(entry: ManifestEntry, target: Target): Task {
    const { index, recovery, contents, canLink } = this.#context;
    const after = entry.after!;
    const first = this.#results.get(entry.sameAs!);
    if (first && canLink) return this.#addHardLink(first, target);

    const [source] = this.#matcher.candidatesFor(entry);
    const content = contents.get(after.sha256!);
    const isMove =
      entry.from !== undefined && hasSameTypeAndContent(after, index.sourceStateOf(entry));
    // The source of a rename is missing, and no crash explains that.
    const isLost =
      entry.from !== undefined &&
      !source &&
      !recovery.wasInterrupted &&
      !this.#matcher.isInTransit(entry) &&
      !index.byPath.get(entry.from)!.after;
    // A source that was edited outside is a conflict. If that is forced, it moves with its edits.
    const isSourceEdited =
      source && recovery.conflicts.has(source.path) && !this.#claimed.has(source.path);
    if (isLost) recovery.conflicts.set(entry.from, 'deleted');
    if (isSourceEdited && (isMove || (!content && after.type === 'file')))
      return this.#reuse(entry, target, source);
    if (content || after.type === 'symlink') return void this.#create(entry, target, content);
    yield* this.#planFromSameContent(entry, target);
  }

  #addHardLink(first: ScannedEntry | CreateStep, target: Target): void {
    const { path, oldTargetPath } = target;
    this.#markUnknownAsConflict(target);
    this.#steps.push(
      'state' in first
        ? { kind: 'link', expected: first, path, oldTargetPath }
        : { ...first, path, oldTargetPath, hardLinkTo: first.path, overwrites: undefined },
    );
  }

  /**
   * The last resort for content that the plan does not store: moves or copies any file that has it,
   * such as a killed commit's backup. If there is none, the missing source is a conflict.
   */
  *#planFromSameContent(entry: ManifestEntry, target: Target): Task {
    const { recovery, scanner } = this.#context;
    const after = entry.after!;
    const sameContent = this.#byContent.get(contentKeyOf(after)) ?? [];
    // Prefer an unclaimed file, which can be moved. Keep the last one in any case, to copy from.
    while (sameContent.length > 1 && this.#claimed.has(sameContent.at(-1)!.path)) sameContent.pop();
    const reused = sameContent.at(-1);
    if (reused && this.#canReuse(entry, reused) && recovery.managed.has(reused.path)) {
      this.#reuse(entry, target, reused, true);
    } else if (reused && after.type === 'file') {
      this.#create(entry, target, { endpointIndex: 0, path: reused.path, stat: reused.stat });
    } else {
      const source = entry.from ?? target.path;
      if (!recovery.conflicts.has(source)) recovery.conflicts.set(source, 'deleted');
      // With nothing to replace it, the entry at the target must not be removed.
      if (target.occupant)
        for (const scanned of yield* scanner.scanTree(target.occupant))
          this.#claimed.add(scanned.path);
    }
  }

  /**
   * Makes an entry of the base the result, with the move and attribute steps that it needs.
   * `isUnrelated` means that it only has the right content, so its mode cannot be trusted.
   */
  #reuse(entry: ManifestEntry, target: Target, reused: ScannedEntry, isUnrelated = false): void {
    const { index, resolver, recovery } = this.#context;
    const { path, oldTargetPath, parentStat } = target;
    const after = entry.after!;
    this.#claimed.add(reused.path);
    this.#results.set(path, reused);
    if (recovery.wasInterrupted && reused.stat.id !== undefined)
      this.#firstPathByInode.set(reused.stat.id, entry.sameAs ?? path);
    if (reused.path !== oldTargetPath || isCaseRename(target)) {
      this.#markUnknownAsConflict(target);
      this.#steps.push({ kind: 'move', expected: reused, path, oldTargetPath });
    }

    const mayHaveWrongMode = this.#matcher.mayHaveWrongMode(entry, reused);
    const keepsMode =
      !isUnrelated && !mayHaveWrongMode && index.sourceStateOf(entry)?.mode === after.mode;
    // A commit creates an entry as owner-only if its directory has yet to move, or if it gets
    // another owner. After a crash, an entry that should have the default mode may still be
    // private.
    const setsOwner = after.type === 'directory' && (after.uid ?? after.gid) !== undefined;
    const mayBeLeftPrivate =
      after.mode === undefined &&
      index.byPath.has(path) &&
      (isUnrelated || setsOwner || index.isMoving(path));
    const mode = mayBeLeftPrivate
      ? resolver.defaultMode(after.type, parentStat)
      : keepsMode
        ? undefined
        : after.mode;
    const attributes = resolver.forExisting(after, reused.stat, mode);
    if (Object.keys(attributes).length > 0)
      this.#steps.push({ kind: 'setAttr', expected: reused, path, attributes });
  }

  /** Adds a create step. The entry inherits the mode and owner of its earlier version, if found. */
  #create(entry: ManifestEntry, target: Target, content?: Content): CreateStep {
    const { index, resolver } = this.#context;
    const { path, oldTargetPath, parentStat } = target;
    const after = entry.after!;
    const sourceState = index.sourceStateOf(entry);
    const [local] = sourceState?.type === after.type ? this.#matcher.sourcesOf(entry) : [];
    const step: CreateStep = {
      kind: 'create',
      path,
      oldTargetPath,
      ...resolver.forNew(after, parentStat, sourceState, local?.stat),
      content,
      target: after.target,
      overwrites: after.type === 'file' ? local?.path : undefined,
    };
    this.#markUnknownAsConflict(target);
    this.#steps.push(step);
    this.#results.set(path, step);
    return step;
  }

  /** Marks an unknown entry at a target as a conflict, to be removed only if that is forced. */
  #markUnknownAsConflict({ occupant }: Pick<Target, 'occupant'>): void {
    const { managed, conflicts } = this.#context.recovery;
    if (!occupant || managed.has(occupant.path)) return;
    managed.set(occupant.path, occupant);
    conflicts.set(occupant.path, 'created');
  }

  /**
   * Removes the unclaimed managed entries. A removed directory's unknown children are conflicts.
   */
  *#removeUnclaimed(): Task {
    const { scanner, recovery } = this.#context;
    // The loop also visits the entries that `#markUnknownAsConflict` adds to the map.
    for (const scanned of recovery.managed.values()) {
      if (this.#claimed.has(scanned.path)) continue;
      this.#steps.push({ kind: 'remove', expected: scanned });
      for (const path of isDirectory(scanned) ? yield* scanner.list(scanned.path) : []) {
        this.#markUnknownAsConflict({ occupant: yield* scanner.scan(path) });
      }
    }
  }

  /** Clears `overwrites` where the old file is reused after all, or an earlier step names it. */
  #finishedSteps(): Step[] {
    const overwritten = new Set<string | undefined>();
    return this.#steps.map((step) => {
      if (step.kind !== 'create') return step;
      const isGone = !this.#claimed.has(step.overwrites!) && !overwritten.has(step.overwrites);
      overwritten.add(step.overwrites);
      return isGone ? step : { ...step, overwrites: undefined };
    });
  }

  /**
   * Returns the scanned directories as ancestor preconditions. If the plan sets a directory's
   * mtime, the steps in it must preserve that mtime, since it may be right already and so have no
   * step.
   */
  #ancestors(): AncestorPrecondition[] {
    const { index, scanner } = this.#context;
    const withExplicitMtime = new Set<string | undefined>();
    for (const [path, { oldPath }] of this.#directories) {
      if (index.byPath.get(path)?.after?.mtimeMs !== undefined) withExplicitMtime.add(oldPath);
    }
    return scanner
      .scannedDirectories()
      .map((directory) => ({ ...directory, keepsTime: withExplicitMtime.has(directory.path) }));
  }
}
