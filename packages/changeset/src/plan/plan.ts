// A plan says how a base gets from what it was to what an overlay shows. It is plain data: it can be
// listed, cut down and carried out with no overlay at hand.
//
// A moved directory takes along all that is below it, so an entry has two paths. An *old* path is
// where it lies before the first step, and a *new* path is where it lies after the last.
import {
  baseName,
  isContentRef,
  type Content,
  type ContentRef,
  type Endpoint,
  type Stat,
} from '@treeport/fs';

/** An entry of the base, at its old path. That it is still like this is a precondition. */
export interface Precondition {
  readonly path: string;
  readonly stat: Stat;
  /** Of a file's bytes, where they are known. */
  readonly digest?: string;
  /** Seen so soon after a change that a coarse clock may give the next change the same times. */
  readonly isRacy?: boolean;
}

export type Attributes = Partial<Pick<Stat, 'mode' | 'uid' | 'gid' | 'mtimeMs' | 'atimeMs'>>;

interface StepTarget {
  /** The new path. */
  readonly path: string;
  /**
   * The old path of the same place, unless that lies in a new directory. It must be vacant, or hold
   * what another step removes or moves.
   */
  readonly oldTargetPath: string | undefined;
}

/** Takes a name away. What a directory holds has steps of its own. */
export interface RemoveStep {
  readonly kind: 'remove';
  readonly expected: Precondition;
}

/** Moves an entry, or (`'link'`) gives a file one more name. */
export interface MoveStep extends StepTarget {
  readonly kind: 'move' | 'link';
  readonly expected: Precondition;
}

export interface CreateStep extends StepTarget {
  readonly kind: 'create';
  /** As the overlay showed it. */
  readonly stat: Stat;
  /** What was set on purpose, as opposed to what came with making or writing it. */
  readonly explicit: Attributes;
  /** No mode was asked for, so it gets what any new entry gets in that place. */
  readonly hasDefaultMode: boolean;
  readonly content?: Content;
  readonly target?: string;
  /** For a file with several names: the new path of the first, on each of the others. */
  readonly hardLinkTo?: string;
  /** The old path of the file that was written over to give this one. */
  readonly overwrites?: string;
  /** The file was read while it was held. */
  readonly wasRead?: boolean;
}

/** Sets attributes of an entry that stays or is carried. */
export interface SetAttrStep {
  readonly kind: 'adjust';
  readonly expected: Precondition;
  /** The new path. */
  readonly path: string;
  readonly attributes: Attributes;
  /** A directory that was removed and made again. It stays, but nothing unknown may be in it. */
  readonly isRecreated?: boolean;
}

export type Step = RemoveStep | MoveStep | CreateStep | SetAttrStep;
export type TargetStep = MoveStep | CreateStep;

/** A directory on the way to a step. It must still be the same one, or the step would go elsewhere. */
export interface AncestorPrecondition extends Precondition {
  /** Files in it were only written over, which does not change a directory's time. */
  readonly keepsTime: boolean;
}

/** Why a commit would not go ahead at a path. */
export interface Conflict {
  readonly path: string;
  /** What has happened there since. `'replaced'` is by another type of entry, or another directory. */
  readonly reason: 'modified' | 'created' | 'deleted' | 'replaced';
  /**
   * Identifies what was there when the conflict was found, so that `force` overwrites nothing newer.
   * It is opaque and not enumerable, but `JSON.stringify` includes it.
   */
  readonly version?: string;
}

/** A conflict that is known before any look at the base. */
export interface KnownConflict extends Conflict {
  /** The conflict is between a step and the read set, and is found anew for each plan. */
  readonly isFromReadSet?: boolean;
}

export interface Plan {
  /** The order says nothing: the executor finds its own. */
  readonly steps: readonly Step[];
  readonly ancestors: readonly AncestorPrecondition[];
  /** The paths that have no parent, such as `/`. */
  readonly roots: readonly string[];
  /** By old path. */
  readonly knownConflicts: readonly KnownConflict[];
  /** Whether to flush what is written. */
  readonly durable: boolean;
}

/** A plan with the file systems that it speaks of. The first is its base. */
export interface BoundPlan {
  readonly plan: Plan;
  readonly endpoints: readonly [Endpoint, ...Endpoint[]];
}

export function hasTarget(step: Step): step is TargetStep {
  return step.kind !== 'remove' && step.kind !== 'adjust';
}

/** Whether it takes the place of a name that differs in case, on a drive that ignores that. */
export function isCaseRename({ path, oldTargetPath }: StepTarget): boolean {
  return oldTargetPath !== undefined && baseName(oldTargetPath) !== baseName(path);
}

export function typeOf(step: Step): Stat['type'] {
  return (step.kind === 'create' ? step : step.expected).stat.type;
}

/** The old paths that a step acts on. */
export function oldPathsOf(step: Step): string[] {
  const paths = step.kind === 'create' ? [] : [step.expected.path];
  return hasTarget(step) && step.oldTargetPath !== undefined
    ? [...paths, step.oldTargetPath]
    : paths;
}

/** The file that a step copies, on whichever side. */
export function sourceOf(step: Step): ContentRef | undefined {
  const content = step.kind === 'create' ? step.content : undefined;
  return content && isContentRef(content) ? content : undefined;
}

/** The same, if that is a file of the base. */
export function baseSourceOf(step: Step): ContentRef | undefined {
  const source = sourceOf(step);
  return source?.endpointIndex === 0 ? source : undefined;
}

/** The steps that take an entry from its old path, by that path. */
export function vacatedPathsOf({ steps }: Plan): Map<string, RemoveStep | MoveStep> {
  const vacated = new Map<string, RemoveStep | MoveStep>();
  for (const step of steps) {
    if (step.kind === 'remove' || step.kind === 'move') vacated.set(step.expected.path, step);
  }
  return vacated;
}

/** The same for two looks at a file that has not changed in between. */
export function versionKeyOf({ path, stat }: Precondition): string {
  return `${stat.ctimeMs} ${stat.mtimeMs} ${stat.size} ${stat.etag} ${stat.id ?? path}`;
}

export function definedAttributes(attributes: Attributes): Attributes {
  const defined: Record<string, number> = {};
  for (const key in attributes) {
    const value = attributes[key as keyof Attributes];
    if (value !== undefined) defined[key] = value;
  }
  return defined;
}

/** The attributes that an entry does not have yet. */
export function changedAttributes(attributes: Attributes, stat: Stat): Attributes {
  const differs = ([key, value]: [string, unknown]) => value !== stat[key as keyof Attributes];
  return Object.fromEntries(Object.entries(definedAttributes(attributes)).filter(differs));
}
