// Keeps the read set true across the overlay's own commits and discards, so that afterwards only an
// outside change differs from it.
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
  type Attributes,
  type BoundPlan,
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
import type { Read, Reads } from './read-set.ts';

/** A modification time that a commit sets may come back rounded by this much on any storage. */
const TIME_ROUNDING_MS = 1;

/** What one commit does to the read set. `prepare` runs before it, and `apply` once it has succeeded. */
export class ReadsRebase {
  readonly #reads: Reads;
  readonly #plan: Plan;
  readonly #sides: BoundPlan['endpoints'];
  readonly #io: TaskFs;
  /** The old paths of the entries that the commit affects. */
  readonly #affected = new Set<string>();
  /** The entries that replace the affected ones, by new path. */
  readonly #entries = new Map<string, Read>();
  /** The new paths of entries whose id and ctime must be fetched from the base after the commit. */
  readonly #toRefresh = new Set<string>();
  /** The paths, old and new, of affected files that were read. The commit may leave them empty. */
  readonly #mayBeVacated = new Set<string>();
  /** The attributes that the commit sets, by the file's id or else its old path. */
  readonly #adjusted = new Map<string, Attributes>();

  constructor(reads: Reads, { plan, endpoints: sides }: BoundPlan) {
    this.#reads = reads;
    this.#plan = plan;
    this.#sides = sides;
    this.#io = sides[0].io;
    for (const step of plan.steps) {
      if (step.kind === 'adjust') this.#adjusted.set(identityOf(step.expected), step.attributes);
    }
  }

  *prepare(): Task {
    const slots = oldTargetPathsOf(this.#plan);
    this.#findAffected(slots);
    yield* this.#carryEntries(slots);
    for (const step of this.#plan.steps) {
      if (step.kind !== 'remove' && step.kind !== 'adjust')
        yield* this.#trackPlaced(step, slots.get(step));
    }
  }

  /** It does not fail: an entry that cannot be confirmed stays as expected, which is a conflict later. */
  *apply(): Task {
    for (const path of this.#toRefresh) {
      const read = this.#entries.get(path)!;
      const expected = read.found!;
      const now = yield* attempt(this.#io.lstat(path));
      if (failed(now) || !conflictReasonOf(expected.stat, now)) continue;
      if (!(yield* isAsCommitted(this.#io, expected, now))) continue;
      // An outside edit may have come before this look, so a later commit compares the digest too.
      this.#entries.set(path, { ...read, found: { ...expected, stat: now, isRacy: !now.etag } });
    }
    // A file that someone creates where the commit removed one must conflict with the earlier read.
    for (const path of this.#mayBeVacated) {
      if (this.#entries.has(path)) continue;
      const now = yield* attempt(this.#io.lstat(path));
      if (failed(now) && isMissing(now))
        this.#entries.set(path, { found: undefined, isReplaceable: true });
    }
    for (const path of this.#affected) this.#reads.delete(path);
    for (const [path, read] of this.#entries) this.#reads.set(path, read);
  }

  #findAffected(slots: ReadonlyMap<TargetStep, string>): void {
    const reads = this.#reads;
    const add = (paths: Iterable<string>) => {
      for (const path of paths) this.#affected.add(path);
    };
    for (const step of this.#plan.steps) {
      if (step.kind === 'create') continue;
      const { path, stat } = step.expected;
      add(stat.type === 'directory' && step.kind !== 'move' ? [path] : reads.pathsWithin(path));
      // A change to one name of a file moves the ctime that its other names show.
      add(reads.pathsOfFile(stat));
    }
    for (const [step, slot] of slots) add(isNewDirectory(step) ? [slot] : reads.pathsWithin(slot));
  }

  /** Moves the entries of files that the commit keeps. One that is out of date already stays so. */
  *#carryEntries(slots: ReadonlyMap<TargetStep, string>): Task {
    const moves = MoveMap.of(this.#plan);
    const isKept = keptBy(this.#plan, slots);
    const changed = new Set(this.#plan.steps.flatMap(oldPathsOf));
    for (const old of this.#affected) {
      const read = this.#reads.get(old);
      if (!read) continue;
      const path = moves.apply(old);
      if (!read.isLookup) this.#mayBeVacated.add(old).add(path);
      if (!isKept(old)) continue;
      let found = read.found && { ...read.found, path };
      if (found && (yield* isCurrent(this.#io, read.found!))) {
        found = { ...found, stat: this.#adjustedStat(read.found!) };
        this.#toRefresh.add(path);
      }
      if (!changed.has(old)) this.#entries.set(path, { ...read, found });
      else if (!read.isLookup) this.#entries.set(path, { found, isReplaceable: true });
    }
  }

  /** A file that takes the place of one that was read, or was read while held, counts as read. */
  *#trackPlaced(step: TargetStep, slot: string | undefined): Task {
    const { path } = step;
    if (typeOf(step) !== 'file' || this.#entries.has(path)) return;
    const created = step.kind === 'create' ? step : undefined;
    const wasRead = (old: string | undefined) => old !== undefined && this.#reads.has(old);
    if (!created?.wasRead && !wasRead(slot) && !wasRead(created?.overwrites)) return;
    const stat = step.kind === 'create' ? step.stat : this.#adjustedStat(step.expected);
    const content = created?.content;
    const isDigested = content && !isContentRef(content) && content.size <= MAX_DIGESTED_BYTES;
    const digest = isDigested ? yield* digestOfContent(this.#sides, content) : undefined;
    this.#entries.set(path, { found: { path, stat, digest }, isReplaceable: true });
    this.#toRefresh.add(path);
  }

  #adjustedStat(found: Precondition): Stat {
    return statWith(found.stat, this.#adjusted.get(identityOf(found)));
  }
}

/** Lets the files of discarded changes be read and changed anew. All other entries stay as they are. */
export function resetDiscarded(reads: Reads, discarded: Plan, rest?: Plan): void {
  for (const { path, reason } of discarded.knownConflicts) {
    if (reason === 'deleted') reads.acknowledgeDeletion(path);
  }
  const held = new Set(rest && touchedPathsOf(rest));
  for (const path of touchedPathsOf(discarded)) {
    if (!held.has(path)) reads.makeReplaceable(path);
  }
  // The precondition of a file with hard links may be the read of another of its names.
  for (const stat of statsOfChangedFiles(discarded)) {
    for (const path of reads.pathsOfFile(stat)) if (!held.has(path)) reads.makeReplaceable(path);
  }
}

function statsOfChangedFiles({ steps }: Plan): Stat[] {
  return steps.flatMap((step) => (step.kind === 'create' ? [] : step.expected.stat));
}

function identityOf({ path, stat }: Precondition): string {
  return stat.id ?? path;
}

/** Gives a test of whether what an old path means is still there after the plan, perhaps moved. */
function keptBy(plan: Plan, slots: ReadonlyMap<TargetStep, string>): (path: string) => boolean {
  const departures = vacatedPathsOf(plan);
  const arrivals = new Map([...slots].map(([step, slot]) => [slot, step]));
  const changedLeaves = new Set(
    plan.steps.flatMap((step) =>
      step.kind !== 'create' && typeOf(step) !== 'directory' ? step.expected.path : [],
    ),
  );
  return (path) => {
    if (departures.get(path)?.kind === 'move') return true;
    if (departures.has(path) || arrivals.has(path)) return false;
    for (const above of ancestorsOf(path, plan.roots)) {
      if (changedLeaves.has(above)) return false;
      if (departures.get(above)?.kind === 'move') return true;
      const arrival = arrivals.get(above);
      if (arrival && !isNewDirectory(arrival)) return false;
    }
    return true;
  };
}

function* isCurrent(io: TaskFs, { path, stat }: Precondition): Task<boolean> {
  const now = yield* attempt(io.lstat(path));
  return !failed(now) && !conflictReasonOf(stat, yield* withStableInode(io, path, stat, now));
}

/** A commit may give a file another id and ctime, and another mtime only where none can be kept. */
function* isAsCommitted(io: TaskFs, { path, stat }: Precondition, now: Stat): Task<boolean> {
  if (now.type !== stat.type || now.size !== stat.size) return false;
  const shift = Math.abs(now.mtimeMs - stat.mtimeMs);
  if (shift <= TIME_ROUNDING_MS || !io.setMtime) return true;
  const { atomicRename, timeStepMs = Infinity } = yield* capabilitiesAt(io, path);
  return atomicRename === false || shift <= timeStepMs;
}
