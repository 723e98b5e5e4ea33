// Turns a saved plan into the steps that take this base from where it stands to the plan's end.
import { baseName, joinPath, type Content, type Stat, type Task } from '@treeport/fs';
import { isSameState, keyOfState, type ManifestEntry } from '../plan-file/format.ts';
import { ancestorsOf, neededAncestors } from '../plan/ancestors.ts';
import {
  isCaseRename,
  type AncestorPrecondition,
  type CreateStep,
  type Plan,
  type Step,
} from '../plan/plan.ts';
import { HIDDEN_DIRECTORY } from '../plan/preconditions.ts';
import type { AttributeResolver } from './attribute-resolver.ts';
import { isDirectory, type BaseScanner, type ScannedEntry } from './base-scanner.ts';
import { FileMatcher } from './file-matcher.ts';
import type { ManifestIndex } from './manifest-index.ts';
import type { RecoveryState } from './recovery-state.ts';

export interface ReconcilerContext {
  readonly index: ManifestIndex;
  readonly scanner: BaseScanner;
  readonly recovery: RecoveryState;
  readonly resolver: AttributeResolver;
  /** The plan's stored files, by digest. */
  readonly contents: ReadonlyMap<string, Content>;
  readonly canLink: boolean;
}

/** A new path, with the old path of the same place and what is there. */
interface Target {
  readonly path: string;
  readonly oldTargetPath: string | undefined;
  readonly occupant: ScannedEntry | undefined;
  /** The directory that it is in. */
  readonly parentStat: Stat;
}

export class Reconciler {
  readonly #context: ReconcilerContext;
  readonly #matcher: FileMatcher;
  readonly #steps: Step[] = [];
  /** The directories of the result, by new path. One that is there already has an old path. */
  readonly #directories = new Map<string, { readonly old?: string; readonly stat: Stat }>();
  /** The old paths of all that stays or moves. */
  readonly #claimed = new Set<string>();
  /** What each file or link of the result is: an entry of the base, or a step that makes it. */
  readonly #results = new Map<string, ScannedEntry | CreateStep>();
  /** After a kill, by the id of an entry of the base, the first name that it has in the result. */
  readonly #firstPathByInode = new Map<string | undefined, string>();
  /** The base's files and links by what they hold. */
  readonly #byContent = new Map<string, ScannedEntry[]>();

  constructor(context: ReconcilerContext) {
    this.#context = context;
    this.#matcher = new FileMatcher(context.index, context.recovery);
    const { managed, copyOnly, directoryMoves } = context.recovery;
    for (const from of directoryMoves.values()) this.#claimed.add(from);
    for (const scanned of [...managed.values(), ...copyOnly]) {
      const key = keyOfState(scanned.state);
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
    // A file comes before its further names.
    for (const areExtraLinks of [false, true]) {
      const batch = leaves.filter(([{ sameAs }]) => (sameAs !== undefined) === areExtraLinks);
      // Each takes what is rightly its own before any takes what merely has the same bytes.
      const misplaced = batch.filter(([entry, target]) => !this.#tryKeep(entry, target));
      const missing = misplaced.filter(([entry, target]) => !this.#tryMove(entry, target));
      for (const each of missing) yield* this.#planMissing(...each);
    }
    yield* this.#removeUnclaimed();

    const { roots } = scanner;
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
    const [parent] = ancestorsOf(path, scanner.roots);
    const { old, stat = HIDDEN_DIRECTORY } =
      parent === undefined ? {} : yield* this.#planDirectory(parent);
    const oldTargetPath =
      parent === undefined
        ? path
        : old && (yield* scanner.storedCaseOf(joinPath(old, baseName(path))));
    return {
      path,
      oldTargetPath,
      occupant: oldTargetPath === undefined ? oldTargetPath : yield* scanner.scan(oldTargetPath),
      parentStat: stat,
    };
  }

  *#planDirectory(path: string): Task<{ readonly old?: string; readonly stat: Stat }> {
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
      ? { old: reused.path, stat: reused.stat }
      : this.#create(entry, target);
    this.#directories.set(path, directory);
    return directory;
  }

  /** Whether an entry of the base can be the result. Its attributes are those of all its names. */
  #canReuse(entry: ManifestEntry, { path, state, stat }: ScannedEntry): boolean {
    const { index, resolver, canLink } = this.#context;
    const after = entry.after!;
    if (this.#claimed.has(path) || !isSameState(state, after)) return false;
    // A killed commit leaves second names, which must not make one file of two.
    const name = this.#firstPathByInode.get(stat.id);
    if (name !== undefined && name !== entry.sameAs) return false;
    const first = this.#results.get(entry.sameAs!);
    if (first && canLink) return 'state' in first && first.stat.id === stat.id;
    if ((stat.nlink ?? 1) <= index.linkCountOf(entry)) return true;
    if (entry.fresh) return false;
    const isOldFile = isSameState(after, index.sourceStateOf(entry));
    return isOldFile || Object.keys(resolver.forExisting(after, stat, after.mode)).length === 0;
  }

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

  #tryMove(entry: ManifestEntry, target: Target): boolean {
    const source = this.#matcher.sourcesOf(entry).find((scanned) => this.#canReuse(entry, scanned));
    if (source) this.#reuse(entry, target, source);
    return source !== undefined;
  }

  *#planMissing(entry: ManifestEntry, target: Target): Task {
    const { index, recovery, contents, canLink } = this.#context;
    const { path, oldTargetPath } = target;
    const after = entry.after!;
    const first = this.#results.get(entry.sameAs!);
    if (first && canLink) {
      this.#evict(target);
      if ('state' in first)
        this.#steps.push({
          kind: 'link',
          expected: first,
          path,
          oldTargetPath,
        });
      else
        this.#steps.push({
          ...first,
          path,
          oldTargetPath,
          hardLinkTo: first.path,
          overwrites: undefined,
        });
      return;
    }

    const sameContent = this.#byContent.get(keyOfState(after)) ?? [];
    const [source] = this.#matcher.candidatesFor(entry);
    const content = contents.get(after.sha256!);
    const isMove = entry.from !== undefined && isSameState(after, index.sourceStateOf(entry));
    const isLost =
      entry.from !== undefined &&
      !source &&
      !recovery.wasInterrupted &&
      !index.byPath.get(entry.from)!.after;
    // What was changed here is in dispute, and moves as it is if the commit is forced.
    const changed =
      source && recovery.conflicts.has(source.path) && !this.#claimed.has(source.path);
    if (isLost) recovery.conflicts.set(entry.from, 'deleted');
    if (changed && (isMove || (!content && after.type === 'file')))
      return this.#reuse(entry, target, source);
    if (content || after.type === 'symlink') return void this.#create(entry, target, content);

    while (sameContent.length > 1 && this.#claimed.has(sameContent.at(-1)!.path)) sameContent.pop();
    const reused = sameContent.at(-1);
    if (reused && this.#canReuse(entry, reused) && recovery.managed.has(reused.path)) {
      this.#reuse(entry, target, reused, true);
    } else if (reused && after.type === 'file') {
      this.#create(entry, target, { endpointIndex: 0, path: reused.path, stat: reused.stat });
    } else {
      const source = entry.from ?? path;
      if (!recovery.conflicts.has(source)) recovery.conflicts.set(source, 'deleted');
      // With nothing to put in its place, what is there stays.
      if (target.occupant)
        for (const scanned of yield* this.#context.scanner.scanTree(target.occupant))
          this.#claimed.add(scanned.path);
    }
  }

  /** An entry of the base becomes the result. A `stranger` has the right bytes, and no more. */
  #reuse(entry: ManifestEntry, target: Target, reused: ScannedEntry, isUnrelated = false): void {
    const { index, resolver, recovery } = this.#context;
    const { path, oldTargetPath, parentStat } = target;
    const [after, expected] = [entry.after!, reused];
    this.#claimed.add(expected.path);
    this.#results.set(path, reused);
    if (recovery.wasInterrupted && expected.stat.id !== undefined)
      this.#firstPathByInode.set(expected.stat.id, entry.sameAs ?? path);
    if (expected.path !== oldTargetPath || isCaseRename(target)) {
      this.#evict(target);
      this.#steps.push({ kind: 'move', expected, path, oldTargetPath });
    }

    const mayHaveWrongMode = this.#matcher.mayHaveWrongMode(entry, reused);
    const keepsMode =
      !isUnrelated && !mayHaveWrongMode && index.sourceStateOf(entry)?.mode === after.mode;
    // A commit keeps others out of what it makes in a moving directory, or makes for another owner.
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
    const attributes = resolver.forExisting(after, expected.stat, mode);
    if (Object.keys(attributes).length > 0)
      this.#steps.push({ kind: 'adjust', expected, path, attributes });
  }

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
    this.#evict(target);
    this.#steps.push(step);
    this.#results.set(path, step);
    return step;
  }

  /** What is in the way and is none of the plan's is in dispute, and goes if the commit is forced. */
  #evict({ occupant }: Pick<Target, 'occupant'>): void {
    const { managed, conflicts } = this.#context.recovery;
    if (!occupant || managed.has(occupant.path)) return;
    managed.set(occupant.path, occupant);
    conflicts.set(occupant.path, 'created');
  }

  *#removeUnclaimed(): Task {
    const { scanner, recovery } = this.#context;
    // The loop also meets what `#clear` adds.
    for (const scanned of recovery.managed.values()) {
      if (this.#claimed.has(scanned.path)) continue;
      this.#steps.push({ kind: 'remove', expected: scanned });
      for (const path of isDirectory(scanned) ? yield* scanner.list(scanned.path) : []) {
        this.#evict({ occupant: yield* scanner.scan(path) });
      }
    }
  }

  /** Only a file that goes can have been written over, and only to give one other. */
  #finishedSteps(): Step[] {
    const replaced = new Set<string | undefined>();
    return this.#steps.map((step) => {
      if (step.kind !== 'create') return step;
      const isGone = !this.#claimed.has(step.overwrites!) && !replaced.has(step.overwrites);
      replaced.add(step.overwrites);
      return isGone ? step : { ...step, overwrites: undefined };
    });
  }

  /** A directory that has the plan's time already must not lose it to the work that is left. */
  #ancestors(): AncestorPrecondition[] {
    const { index, scanner } = this.#context;
    const withExplicitMtime = new Set<string | undefined>();
    for (const [path, { old }] of this.#directories) {
      if (index.byPath.get(path)?.after?.mtimeMs !== undefined) withExplicitMtime.add(old);
    }
    return scanner
      .scannedDirectories()
      .map((directory) => ({ ...directory, keepsTime: withExplicitMtime.has(directory.path) }));
  }
}
