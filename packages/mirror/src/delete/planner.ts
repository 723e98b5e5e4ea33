import {
  capabilitiesAt,
  ignoreEnoent,
  joinPath,
  type Endpoint,
  type Stat,
  type Task,
} from '@treeport/fs';
import {
  entriesOf,
  IGNORE_FILE,
  isOnOtherDevice,
  type DirectoryLister,
  type Entry,
  type EntryFilter,
  type FilterDecision,
  type FilterLinter,
  type FilterScope,
  type RunContext,
} from '@treeport/tree';
import type { KeptSymlinkIndex } from '../guard/kept-symlinks.ts';
import type { SourceGuard } from '../guard/source-guard.ts';
import type { DestinationIgnores } from './destination-ignores.ts';
import { isLeftover, isReserved } from './stale-temp-files.ts';

/** Something in the destination that a deletion has looked at. */
export interface PlannedDeletion {
  /** As the source would have it, so that one selection judges both trees. */
  readonly entry: Entry;
  readonly path: string;
  readonly stat: Stat;
  readonly parent: PlannedDeletion | undefined;
  /** Whatever stays keeps its parents. */
  stays: boolean;
}

/** A directory of the destination, as far as it bears on what may go in it. */
export interface ParentScope extends FilterScope {
  /** Undefined if the run has made it. */
  readonly stat: Stat | undefined;
  readonly isSelected: boolean;
}

export interface Candidate {
  readonly entry: Entry;
  readonly path: string;
  readonly site: ParentScope;
  readonly parent?: PlannedDeletion;
}

export interface PlannerParts {
  readonly destination: Endpoint;
  readonly run: RunContext;
  readonly selection: EntryFilter;
  readonly lister: Pick<DirectoryLister, 'sorted'>;
  readonly audit: FilterLinter;
  readonly guard: SourceGuard;
  readonly crossings: KeptSymlinkIndex | undefined;
  readonly ignores: DestinationIgnores | undefined;
  readonly reasonToSpare: ((path: string, isDirectory: boolean) => string | undefined) | undefined;
}

export function spare(doomed: PlannedDeletion | undefined): void {
  for (let each = doomed; each && !each.stays; each = each.parent) each.stays = true;
}

/** Finds out what may go of an entry that the source lacks. It changes nothing. */
export class DeletionPlanner {
  readonly #parts: PlannerParts;

  constructor(parts: PlannerParts) {
    this.#parts = parts;
  }

  /** In walk order. The entry itself comes first, unless it is spared outright. */
  *plan(top: Candidate): Task<PlannedDeletion[]> {
    const { run, ignores } = this.#parts;
    const plan: PlannedDeletion[] = [];
    const pending = [top];
    let hasExaminedAll = true;
    for (let candidate = pending.pop(); candidate; candidate = pending.pop()) {
      run.checkpoint();
      const isExamined = yield* run.succeeds(this.#examine(candidate, plan, pending));
      if (!isExamined) spare(candidate.parent);
      hasExaminedAll &&= isExamined;
    }
    // Without the ignore file that has spared something, the next run would delete that.
    for (const doomed of ignores ? plan : []) {
      if (doomed.entry.name !== IGNORE_FILE) continue;
      if (!hasExaminedAll || (yield* ignores!.exposedBy(doomed.path, []))) spare(doomed);
    }
    return plan;
  }

  /** Whether an entry must stay even where the run would put something else in its place. */
  *isUntouchable({ entry, path, site }: Candidate): Task<boolean> {
    const { selection } = this.#parts;
    return (yield* selection.excludes(site, entry)) || (yield* selection.shields(entry, path));
  }

  /** Whether the destination's own rules, or a hook, keep an entry that the filters would let go. */
  *isSpared({ entry, path }: Candidate): Task<boolean> {
    const { run, ignores, reasonToSpare } = this.#parts;
    if (ignores && (yield* ignores.recordIfIgnored(path, entry.type))) return true;
    if (ignores && (yield* ignores.wouldLoseExcludes(path))) return true;
    const reason = reasonToSpare?.(path, entry.type === 'directory');
    if (reason)
      yield* run.warn({ code: 'SPARED', path, message: `it is not deleted, because ${reason}` });
    return reason !== undefined;
  }

  /** Adds the candidate to the plan and its children to what is pending, or spares its parents. */
  *#examine(candidate: Candidate, plan: PlannedDeletion[], pending: Candidate[]): Task {
    const { destination, lister, audit, guard, crossings, ignores } = this.#parts;
    const { entry, path, site, parent } = candidate;
    const verdict = yield* this.#judge(candidate);
    if (verdict === 'left out') return spare(parent);
    const stat = yield* ignoreEnoent(destination.io.lstat(path));
    if (!stat) return;
    if (stat.type !== entry.type) return spare(parent);
    if (crossings && (yield* crossings.isInUse(destination, path, stat))) return spare(parent);
    const doomed = { entry, path, stat, parent, stays: false };
    if (stat.type === 'directory') {
      if (yield* this.#isMounted(path, stat, site)) return spare(parent);
      yield* guard.checkEntering(path, stat, true);
      const listing = yield* destination.io.readdir(path);
      if (ignores) yield* ignores.read(path, listing);
      const inner = { ignores: site.ignores, stat, isSelected: verdict === 'selected' };
      const children = lister.sorted(entriesOf(entry, listing));
      audit.observe(children);
      for (const child of children.reverse()) {
        pending.push({
          entry: child,
          path: joinPath(path, child.name),
          site: inner,
          parent: doomed,
        });
      }
    }
    plan.push(doomed);
    if (verdict === 'hoisted') spare(doomed);
  }

  /** What the run would have made of the entry, had the source held it. */
  *#judge({ entry, path, site }: Candidate): Task<FilterDecision> {
    const { selection, destination, run } = this.#parts;
    if (yield* isReserved(destination, run, entry, path)) return 'left out';
    const isDirectory = entry.type === 'directory';
    if (isDirectory || isLeftover(entry)) {
      if (yield* this.isUntouchable({ entry, path, site })) return 'left out';
    } else {
      if (!site.isSelected || !(yield* selection.selectsFile(site, entry))) return 'left out';
      if (yield* selection.shields(entry, path)) return 'left out';
    }
    if (!isLeftover(entry) && (yield* this.isSpared({ entry, path, site }))) return 'left out';
    if (!isDirectory) return 'selected';
    const isWithinDepth = selection.reachesBelow({ level: entry.level - 1 });
    return isWithinDepth ? yield* selection.judge(entry) : 'left out';
  }

  *#isMounted(path: string, stat: Stat, site: ParentScope): Task<boolean> {
    const { destination, run } = this.#parts;
    const isMounted =
      (site.stat && isOnOtherDevice(stat, site.stat)) ||
      (yield* capabilitiesAt(destination.io, path)).isMountPoint;
    if (!isMounted) return false;
    const message = 'another file system is mounted here, so it is not deleted';
    yield* run.warn({ code: 'MOUNT_POINT', path, message });
    return true;
  }
}
