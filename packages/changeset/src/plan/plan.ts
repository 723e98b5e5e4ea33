// A plan lists the steps that take a file system (the base) from its current state to the state
// that an overlay shows, and the preconditions of those steps. It is plain data, so it can be
// listed, split, saved and committed with no overlay at hand.
//
// Moving a directory is one step, which takes its descendants along. An entry therefore has two
// paths: its *old* path, before the first step, and its *new* path, after the last. Preconditions
// always use old paths. Nothing in this folder writes to a file system.
import {
  baseName,
  isContentRef,
  type Content,
  type ContentRef,
  type Endpoint,
  type Stat,
} from '@treeport/fs';

/**
 * An entry of the base as the plan expects to find it. preconditions.ts decides which differences
 * are conflicts.
 */
export interface Precondition {
  /** The old path. */
  readonly path: string;
  readonly stat: Stat;
  /** The SHA-256 of a file's content, if known. */
  readonly digest?: string;
  /** The stat was taken so soon after a change that the next change may get the same timestamps. */
  readonly isRacy?: boolean;
}

export type EntryAttributes = Partial<Pick<Stat, 'mode' | 'uid' | 'gid' | 'mtimeMs' | 'atimeMs'>>;

interface StepTarget {
  /** The new path. */
  readonly path: string;
  /**
   * The target's path before the commit: it differs from `path` if an ancestor moves, and is
   * undefined inside a new directory. It must not exist, unless another step removes or moves it.
   */
  readonly oldTargetPath: string | undefined;
}

/** An `unlink` or `rmdir`. Each child of a removed directory has a step of its own. */
export interface RemoveStep {
  readonly kind: 'remove';
  readonly expected: Precondition;
}

/** Renames an entry (`'move'`), or adds a hard link to an existing file (`'link'`). */
export interface MoveStep extends StepTarget {
  readonly kind: 'move' | 'link';
  readonly expected: Precondition;
}

/** Creates a file, symlink or directory. Overwriting a file is a remove step plus a create step. */
export interface CreateStep extends StepTarget {
  readonly kind: 'create';
  /** The entry's stat as the overlay showed it. */
  readonly stat: Stat;
  /** The attributes that were set explicitly (by `chmod`, say), not as a side effect of writing. */
  readonly explicit: EntryAttributes;
  /** No mode was requested, so the entry gets the default for its directory. */
  readonly hasDefaultMode: boolean;
  /** A regular file's content. */
  readonly content?: Content;
  /** A symlink's target. */
  readonly target?: string;
  /** If this is an additional hard link to a new file: the new path of that file's first link. */
  readonly hardLinkTo?: string;
  /** The old path of the file whose content was overwritten to produce this one. */
  readonly overwrites?: string;
  /** The pending file was read through the overlay, so it joins the read set once committed. */
  readonly wasRead?: boolean;
}

/** Sets the mode, owner or times of an existing entry, which another step may also move. */
export interface SetAttrStep {
  readonly kind: 'setAttr';
  readonly expected: Precondition;
  /** The new path. */
  readonly path: string;
  readonly attributes: EntryAttributes;
  /**
   * The directory was removed and created again. It is reused, but must have no unknown children.
   */
  readonly isRecreated?: boolean;
}

export type Step = RemoveStep | MoveStep | CreateStep | SetAttrStep;
/** A step that puts an entry at a new path. */
export type TargetStep = MoveStep | CreateStep;

/** An ancestor of a step's path. If it were replaced, the step would act on another directory. */
export interface AncestorPrecondition extends Precondition {
  /** Preserve the directory's mtime, as when its files were only overwritten in the overlay. */
  readonly keepsTime: boolean;
}

/** A path that has changed outside since the pending changes were made, and so blocks a commit. */
export interface Conflict {
  /** The real path in the base. */
  readonly path: string;
  /** What happened there. `'replaced'` means by another type of entry, or by another directory. */
  readonly reason: 'modified' | 'created' | 'deleted' | 'replaced';
  /**
   * Identifies the state in which the conflict was found, so that `force` overwrites nothing newer.
   * It is opaque and not enumerable, but `JSON.stringify` includes it. Without it, `force` uses the
   * version that was reported for the path, if any.
   */
  readonly version?: string;
}

/** A conflict that is known when the plan is built, without checking a precondition. */
export interface KnownConflict extends Conflict {
  /** The conflict is between a step and the read set, and is recomputed for each plan. */
  readonly isFromReadSet?: boolean;
}

export interface Plan {
  /** Unordered: commit/order.ts derives the order. */
  readonly steps: readonly Step[];
  readonly ancestors: readonly AncestorPrecondition[];
  /** The paths that have no parent, such as `/`. */
  readonly roots: readonly string[];
  /** Their paths are old paths. */
  readonly knownConflicts: readonly KnownConflict[];
  /** Whether the commit flushes (`fsync`) what it writes. */
  readonly durable: boolean;
}

/** A plan with its file systems: first the base, then the other sources of lazy copies. */
export interface BoundPlan {
  readonly plan: Plan;
  readonly endpoints: readonly [Endpoint, ...Endpoint[]];
}

export function hasTarget(step: Step): step is TargetStep {
  return step.kind !== 'remove' && step.kind !== 'setAttr';
}

/** Whether the target is a case variant of the name it replaces, on a case-insensitive volume. */
export function isCaseRename({ path, oldTargetPath }: StepTarget): boolean {
  return oldTargetPath !== undefined && baseName(oldTargetPath) !== baseName(path);
}

export function typeOf(step: Step): Stat['type'] {
  return (step.kind === 'create' ? step : step.expected).stat.type;
}

/** Returns the old paths that a step acts on: its entry's, its target's, or both. */
export function oldPathsOf(step: Step): string[] {
  const paths = step.kind === 'create' ? [] : [step.expected.path];
  return hasTarget(step) && step.oldTargetPath !== undefined
    ? [...paths, step.oldTargetPath]
    : paths;
}

/** Returns the source of a lazy copy, on any endpoint. Undefined for every other step. */
export function lazyCopySourceOf(step: Step): ContentRef | undefined {
  const content = step.kind === 'create' ? step.content : undefined;
  return content && isContentRef(content) ? content : undefined;
}

/** Like {@link lazyCopySourceOf}, but only for a source in the base. */
export function baseSourceOf(step: Step): ContentRef | undefined {
  const source = lazyCopySourceOf(step);
  return source?.endpointIndex === 0 ? source : undefined;
}

/** Maps each old path that is removed or moved away to the step that does so. */
export function vacatedPathsOf({ steps }: Plan): Map<string, RemoveStep | MoveStep> {
  const vacated = new Map<string, RemoveStep | MoveStep>();
  for (const step of steps) {
    if (step.kind === 'remove' || step.kind === 'move') vacated.set(step.expected.path, step);
  }
  return vacated;
}

/** Returns a key that is equal for two stats of one file if it did not change in between. */
export function versionKeyOf({ path, stat }: Precondition): string {
  return `${stat.ctimeMs} ${stat.mtimeMs} ${stat.size} ${stat.etag} ${stat.id ?? path}`;
}

export function definedAttributes(attributes: EntryAttributes): EntryAttributes {
  const defined: Record<string, number> = {};
  for (const key in attributes) {
    const value = attributes[key as keyof EntryAttributes];
    if (value !== undefined) defined[key] = value;
  }
  return defined;
}

/** Returns the attributes whose values differ from those in `stat`. */
export function changedAttributes(attributes: EntryAttributes, stat: Stat): EntryAttributes {
  const differs = ([key, value]: [string, unknown]) => value !== stat[key as keyof EntryAttributes];
  return Object.fromEntries(Object.entries(definedAttributes(attributes)).filter(differs));
}
