// Updates the read set for the overlay's own commits and discards, so that afterwards only an
// outside change differs from it. "Old" and "new" paths are those before and after the commit.
import {
  ancestorsOf,
  conflictReasonOf,
  isNewDirectory,
  MoveMap,
  oldPathsOf,
  oldTargetPathsOf,
  touchedPathsOf,
  typeOf,
  vacatedPathsOf,
  type BoundPlan,
  type EntryAttributes,
  type Plan,
  type Precondition,
  type TargetStep,
} from '@treeport/changeset';
import {
  attempt,
  capabilitiesAt,
  digestOfContent,
  failed,
  isContentRef,
  isMissing,
  statWith,
  withStableInode,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { MAX_DIGESTED_BYTES } from './file-versions.ts';
import type { ReadSet, ReadSetEntry } from './read-set.ts';

/** Any file system may round an mtime that a commit sets by this much. */
const TIME_ROUNDING_MS = 1;

/** The effect of one commit on the read set. Call `prepare` before it, and `apply` on success. */
export class ReadSetRebase {
  readonly #readSet: ReadSet;
  readonly #plan: Plan;
  readonly #endpoints: BoundPlan['endpoints'];
  readonly #io: TaskFs;
  /** The old paths of the entries that the commit affects. */
  readonly #affected = new Set<string>();
  /** The entries that replace the affected ones, by new path. */
  readonly #newEntries = new Map<string, ReadSetEntry>();
  /** The new paths of entries whose id and ctime must be fetched from the base after the commit. */
  readonly #toRefresh = new Set<string>();
  /** The paths, old and new, of affected files that were read. The commit may leave them empty. */
  readonly #mayBeVacated = new Set<string>();
  /** The attributes that the commit sets, by the file's id or else its old path. */
  readonly #newAttributes = new Map<string, EntryAttributes>();

  constructor(readSet: ReadSet, { plan, endpoints }: BoundPlan) {
    this.#readSet = readSet;
    this.#plan = plan;
    this.#endpoints = endpoints;
    this.#io = endpoints[0].io;
    for (const step of plan.steps) {
      if (step.kind === 'setAttr')
        this.#newAttributes.set(identityOf(step.expected), step.attributes);
    }
  }

  /** Computes the new entries from the plan, without changing the read set. */
  *prepare(): Task {
    const oldTargetPaths = oldTargetPathsOf(this.#plan);
    this.#findAffected(oldTargetPaths);
    yield* this.#moveKeptEntries(oldTargetPaths);
    for (const step of this.#plan.steps) {
      if (step.kind !== 'remove' && step.kind !== 'setAttr')
        yield* this.#addEntryForTarget(step, oldTargetPaths.get(step));
    }
  }

  /**
   * Stats the committed files and installs the new entries. It throws no file-system error: an
   * entry that cannot be confirmed keeps its predicted stat, which causes a conflict later.
   */
  *apply(): Task {
    for (const path of this.#toRefresh) {
      const entry = this.#newEntries.get(path)!;
      const expected = entry.observed!;
      const now = yield* attempt(this.#io.lstat(path));
      if (failed(now) || !conflictReasonOf(expected.stat, now)) continue;
      if (!(yield* isAsCommitted(this.#io, expected, now))) continue;
      // An outside edit may have preceded this `lstat`, so `isRacy` makes later checks hash the
      // file.
      this.#newEntries.set(path, {
        ...entry,
        observed: { ...expected, stat: now, isRacy: !now.etag },
      });
    }
    // A file that someone creates where the commit removed one must conflict with the earlier read.
    for (const path of this.#mayBeVacated) {
      if (this.#newEntries.has(path)) continue;
      const now = yield* attempt(this.#io.lstat(path));
      if (failed(now) && isMissing(now))
        this.#newEntries.set(path, { observed: undefined, isReplaceable: true });
    }
    for (const path of this.#affected) this.#readSet.delete(path);
    for (const [path, entry] of this.#newEntries) this.#readSet.set(path, entry);
  }

  #findAffected(oldTargetPaths: ReadonlyMap<TargetStep, string>): void {
    const readSet = this.#readSet;
    const add = (paths: Iterable<string>) => {
      for (const path of paths) this.#affected.add(path);
    };
    for (const step of this.#plan.steps) {
      if (step.kind === 'create') continue;
      const { path, stat } = step.expected;
      add(stat.type === 'directory' && step.kind !== 'move' ? [path] : readSet.pathsWithin(path));
      // A change through one hard link updates the ctime of them all.
      add(readSet.hardLinkPathsOf(stat));
    }
    for (const [step, oldTargetPath] of oldTargetPaths)
      add(isNewDirectory(step) ? [oldTargetPath] : readSet.pathsWithin(oldTargetPath));
  }

  /** Moves the entries of surviving files to their new paths. A stale entry stays stale. */
  *#moveKeptEntries(oldTargetPaths: ReadonlyMap<TargetStep, string>): Task {
    const moves = MoveMap.of(this.#plan);
    const isKept = survivalTestFor(this.#plan, oldTargetPaths);
    const changed = new Set(this.#plan.steps.flatMap(oldPathsOf));
    for (const oldPath of this.#affected) {
      const entry = this.#readSet.get(oldPath);
      if (!entry) continue;
      const path = moves.apply(oldPath);
      if (!entry.isLookup) this.#mayBeVacated.add(oldPath).add(path);
      if (!isKept(oldPath)) continue;
      let observed = entry.observed && { ...entry.observed, path };
      if (observed && (yield* isCurrent(this.#io, entry.observed!))) {
        observed = { ...observed, stat: this.#statAfterCommit(entry.observed!) };
        this.#toRefresh.add(path);
      }
      if (!changed.has(oldPath)) this.#newEntries.set(path, { ...entry, observed });
      else if (!entry.isLookup) this.#newEntries.set(path, { observed, isReplaceable: true });
    }
  }

  /**
   * Counts a committed file as read if it replaces one that was read, or was read while pending.
   */
  *#addEntryForTarget(step: TargetStep, oldTargetPath: string | undefined): Task {
    const { path } = step;
    if (typeOf(step) !== 'file' || this.#newEntries.has(path)) return;
    const created = step.kind === 'create' ? step : undefined;
    const wasRead = (oldPath: string | undefined) =>
      oldPath !== undefined && this.#readSet.has(oldPath);
    if (!created?.wasRead && !wasRead(oldTargetPath) && !wasRead(created?.overwrites)) return;
    const stat = step.kind === 'create' ? step.stat : this.#statAfterCommit(step.expected);
    const content = created?.content;
    const isDigested = content && !isContentRef(content) && content.size <= MAX_DIGESTED_BYTES;
    const digest = isDigested ? yield* digestOfContent(this.#endpoints, content) : undefined;
    this.#newEntries.set(path, { observed: { path, stat, digest }, isReplaceable: true });
    this.#toRefresh.add(path);
  }

  #statAfterCommit(precondition: Precondition): Stat {
    return statWith(precondition.stat, this.#newAttributes.get(identityOf(precondition)));
  }
}

/**
 * Makes the entries of discarded changes replaceable, so that the caller can read those files again
 * and retry. Paths that `rest`, the changes still pending, touches are left alone.
 */
export function resetDiscarded(readSet: ReadSet, discarded: Plan, rest?: Plan): void {
  for (const { path, reason } of discarded.knownConflicts) {
    if (reason === 'deleted') readSet.acknowledgeDeletion(path);
  }
  const stillPending = new Set(rest && touchedPathsOf(rest));
  for (const path of touchedPathsOf(discarded)) {
    if (!stillPending.has(path)) readSet.makeReplaceable(path);
  }
  // The precondition of a hard-linked file may come from a read through another of its paths.
  for (const stat of statsOfChangedFiles(discarded)) {
    for (const path of readSet.hardLinkPathsOf(stat))
      if (!stillPending.has(path)) readSet.makeReplaceable(path);
  }
}

function statsOfChangedFiles({ steps }: Plan): Stat[] {
  return steps.flatMap((step) => (step.kind === 'create' ? [] : step.expected.stat));
}

function identityOf({ path, stat }: Precondition): string {
  return stat.id ?? path;
}

/** Returns a predicate: does the entry at an old path still exist after the plan, perhaps moved? */
function survivalTestFor(
  plan: Plan,
  oldTargetPaths: ReadonlyMap<TargetStep, string>,
): (path: string) => boolean {
  const vacated = vacatedPathsOf(plan);
  const targets = new Map(
    [...oldTargetPaths].map(([step, oldTargetPath]) => [oldTargetPath, step]),
  );
  const changedLeaves = new Set(
    plan.steps.flatMap((step) =>
      step.kind !== 'create' && typeOf(step) !== 'directory' ? step.expected.path : [],
    ),
  );
  return (path) => {
    if (vacated.get(path)?.kind === 'move') return true;
    if (vacated.has(path) || targets.has(path)) return false;
    for (const ancestor of ancestorsOf(path, plan.roots)) {
      if (changedLeaves.has(ancestor)) return false;
      if (vacated.get(ancestor)?.kind === 'move') return true;
      const targetStep = targets.get(ancestor);
      if (targetStep && !isNewDirectory(targetStep)) return false;
    }
    return true;
  };
}

/** Whether the base entry still matches the precondition. */
function* isCurrent(io: TaskFs, { path, stat }: Precondition): Task<boolean> {
  const now = yield* attempt(io.lstat(path));
  return !failed(now) && !conflictReasonOf(stat, yield* withStableInode(io, path, stat, now));
}

/**
 * Whether `now` can be the file as the commit left it. A commit may change the id and ctime, but
 * the mtime only where the volume rounds it or cannot set it.
 */
function* isAsCommitted(io: TaskFs, { path, stat }: Precondition, now: Stat): Task<boolean> {
  if (now.type !== stat.type || now.size !== stat.size) return false;
  const shift = Math.abs(now.mtimeMs - stat.mtimeMs);
  if (shift <= TIME_ROUNDING_MS || !io.setMtime) return true;
  const { atomicRename, timeStepMs = Infinity } = yield* capabilitiesAt(io, path);
  return atomicRename === false || shift <= timeStepMs;
}
