// Decides which entries of a destination subtree may be deleted. It only reads.
import { capabilitiesAt, ignoreEnoent, joinPath, type Stat, type Task } from '@treeport/fs';
import {
  entriesOf,
  IGNORE_FILE,
  isOnOtherDevice,
  type Entry,
  type FilterDecision,
} from '@treeport/tree';
import type { PassContext } from '../state/context.ts';
import type { ParentScope } from '../state/destination-directory.ts';
import type { DestinationIgnores } from './destination-ignores.ts';
import { isNeededByCommit, isTempFile } from './stale-temp-files.ts';

/** A destination entry that has yet to be examined. */
interface Candidate {
  /** The entry with the paths that it would have in the source, so one filter serves both trees. */
  readonly entry: Entry;
  /** The path in the destination. */
  readonly path: string;
  readonly scope: ParentScope;
  readonly parent?: PlannedDeletion;
}

/** One entry of a deletion plan. It is deleted unless it becomes `isCancelled` before then. */
export interface PlannedDeletion extends Pick<Candidate, 'entry' | 'path'> {
  readonly stat: Stat;
  /** Undefined for the root of the plan. */
  readonly parent: PlannedDeletion | undefined;
  /** Set with {@link keepWithAncestors}. */
  isCancelled: boolean;
}

/** Cancels the deletion of an entry, and so of the directories that contain it. */
export function keepWithAncestors(deletion: PlannedDeletion | undefined): void {
  for (let each = deletion; each && !each.isCancelled; each = each.parent) each.isCancelled = true;
}

/** Applies the filters, the ignore files and the guards to each entry that could be deleted. */
export class DeletionPlanner {
  /**
   * @param reasonToKeep The command's `reasonToProtect` hook, adapted to take a destination path.
   */
  constructor(
    private readonly context: PassContext,
    private readonly ignores: DestinationIgnores | undefined,
    private readonly reasonToKeep?: (path: string, isDirectory: boolean) => string | undefined,
  ) {}

  /**
   * Plans the deletion of a subtree, in walk order. The plan is empty if `root` itself is
   * protected.
   */
  *plan(root: Candidate): Task<PlannedDeletion[]> {
    const { context, ignores } = this;
    const plan: PlannedDeletion[] = [];
    const stack = [root];
    let hasExaminedAll = true;
    for (let candidate = stack.pop(); candidate; candidate = stack.pop()) {
      context.run.checkpoint();
      const isExamined = yield* context.run.tryOrReport(this.#examine(candidate, plan, stack));
      if (!isExamined) keepWithAncestors(candidate.parent);
      hasExaminedAll &&= isExamined;
    }
    // An ignore file that protects an entry is kept too, or the next run would delete that entry.
    for (const deletion of ignores ? plan : []) {
      if (deletion.entry.name !== IGNORE_FILE) continue;
      if (!hasExaminedAll || (yield* ignores!.findUnprotected(deletion.path, [])))
        keepWithAncestors(deletion);
    }
    return plan;
  }

  /** Whether a filter excludes or protects an entry. It is then kept even in a type conflict. */
  *isProtectedByFilter({ entry, path, scope }: Candidate): Task<boolean> {
    const { filter } = this.context;
    return (yield* filter.excludes(scope, entry)) || (yield* filter.isProtected(entry, path));
  }

  /** Whether the destination's ignore files or the command's hook protect an entry. */
  *isProtectedByIgnoresOrHook({ entry, path }: Candidate): Task<boolean> {
    const { context, ignores, reasonToKeep } = this;
    if (ignores && (yield* ignores.recordIfIgnored(path, entry.type))) return true;
    if (ignores && (yield* ignores.wouldLoseExcludeRules(path))) return true;
    const reason = reasonToKeep?.(path, entry.type === 'directory');
    if (reason) {
      const message = `it is not deleted, because ${reason}`;
      yield* context.run.warn({ code: 'SPARED', path, message });
    }
    return reason !== undefined;
  }

  /** Adds a candidate to the plan and pushes its children, or else keeps its ancestors. */
  *#examine(candidate: Candidate, plan: PlannedDeletion[], stack: Candidate[]): Task {
    const { destination, lister, linter, guard, keptSymlinks } = this.context;
    const { entry, path, scope, parent } = candidate;
    const decision = yield* this.#applyFilters(candidate);
    if (decision === 'left out') return keepWithAncestors(parent);
    const stat = yield* ignoreEnoent(destination.io.lstat(path));
    if (!stat) return;
    // The entry was replaced since the listing, so the filters were applied to the wrong type.
    if (stat.type !== entry.type) return keepWithAncestors(parent);
    if (keptSymlinks && (yield* keptSymlinks.isInUse(destination, path, stat)))
      return keepWithAncestors(parent);
    const deletion = { entry, path, stat, parent, isCancelled: false };
    if (stat.type === 'directory') {
      if (yield* this.#warnIfMountPoint(path, stat, scope)) return keepWithAncestors(parent);
      yield* guard.checkEnter(path, stat, true);
      const listing = yield* destination.io.readdir(path);
      if (this.ignores) yield* this.ignores.load(path, listing);
      const childScope = { ignores: scope.ignores, stat, isSelected: decision === 'selected' };
      const children = lister.sorted(entriesOf(entry, listing));
      linter.observe(children);
      for (const child of children.reverse()) {
        const childPath = joinPath(path, child.name);
        stack.push({ entry: child, path: childPath, scope: childScope, parent: deletion });
      }
    }
    plan.push(deletion);
    // A hoisted directory is not selected itself, and is only searched for directories that are.
    if (decision === 'hoisted') keepWithAncestors(deletion);
  }

  /**
   * An entry may be deleted only if it is unprotected, and would be selected if it were in the
   * source.
   */
  *#applyFilters(candidate: Candidate): Task<FilterDecision> {
    const { filter } = this.context;
    const { entry, path, scope } = candidate;
    if (yield* isNeededByCommit(this.context, entry, path)) return 'left out';
    const isDirectory = entry.type === 'directory';
    if (isDirectory || isTempFile(entry)) {
      if (yield* this.isProtectedByFilter(candidate)) return 'left out';
    } else {
      if (!scope.isSelected || !(yield* filter.selectsFile(scope, entry))) return 'left out';
      if (yield* filter.isProtected(entry, path)) return 'left out';
    }
    if (!isTempFile(entry) && (yield* this.isProtectedByIgnoresOrHook(candidate)))
      return 'left out';
    if (!isDirectory) return 'selected';
    const isWithinDepth = filter.canDescend({ level: entry.level - 1 });
    return isWithinDepth ? yield* filter.classifyDirectory(entry) : 'left out';
  }

  /** Returns whether a directory is a mount point. A bind mount may have its parent's device. */
  *#warnIfMountPoint(path: string, stat: Stat, parent: ParentScope): Task<boolean> {
    const { destination, run } = this.context;
    const isMountPoint =
      (parent.stat && isOnOtherDevice(stat, parent.stat)) ||
      (yield* capabilitiesAt(destination.io, path)).isMountPoint;
    if (!isMountPoint) return false;
    const message = 'another file system is mounted here, so it is not deleted';
    yield* run.warn({ code: 'MOUNT_POINT', path, message });
    return true;
  }
}
