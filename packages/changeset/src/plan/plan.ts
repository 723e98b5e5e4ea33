// A plan says how a base gets from what it was to what an overlay shows. It is plain data: it can be
// listed, cut down and carried out with no overlay at hand.
//
// A moved directory takes along all that is below it, so an entry has two paths. An *old* path is
// where it lies before the first step, and a *new* path is where it lies after the last.
import {
  baseName,
  isElsewhere,
  type Content,
  type Elsewhere,
  type Side,
  type Stat,
} from '@treeport/fs';

/** An entry of the base, at its old path. That it is still like this is a precondition. */
export interface Found {
  readonly path: string;
  readonly stat: Stat;
  /** Of a file's bytes, where they are known. */
  readonly digest?: string;
  /** Seen so soon after a change that a coarse clock may give the next change the same times. */
  readonly isRacy?: boolean;
}

export type Attributes = Partial<Pick<Stat, 'mode' | 'uid' | 'gid' | 'mtimeMs' | 'atimeMs'>>;

interface Placing {
  /** The new path. */
  readonly path: string;
  /**
   * The old path of the same place, unless that lies in a new directory. It must be vacant, or hold
   * what another step removes or moves.
   */
  readonly slot: string | undefined;
}

/** Takes a name away. What a directory holds has steps of its own. */
export interface Remove {
  readonly kind: 'remove';
  readonly was: Found;
}

/** Moves an entry, or (`'link'`) gives a file one more name. */
export interface Carry extends Placing {
  readonly kind: 'move' | 'link';
  readonly was: Found;
}

export interface Create extends Placing {
  readonly kind: 'create';
  /** As the overlay showed it. */
  readonly stat: Stat;
  /** What was set on purpose, as opposed to what came with making or writing it. */
  readonly given: Attributes;
  /** No mode was asked for, so it gets what any new entry gets in that place. */
  readonly hasDefaultMode: boolean;
  readonly content?: Content;
  readonly target?: string;
  /** For a file with several names: the new path of the first, on each of the others. */
  readonly sameAs?: string;
  /** The old path of the file that was written over to give this one. */
  readonly formerly?: string;
  /** The file was read while it was held. */
  readonly wasRead?: boolean;
}

/** Sets attributes of an entry that stays or is carried. */
export interface Adjust {
  readonly kind: 'adjust';
  readonly was: Found;
  /** The new path. */
  readonly path: string;
  readonly attributes: Attributes;
  /** A directory that was removed and made again. It stays, but nothing unknown may be in it. */
  readonly isRenewed?: boolean;
}

export type Step = Remove | Carry | Create | Adjust;
export type Placement = Carry | Create;

/** A directory on the way to a step. It must still be the same one, or the step would go elsewhere. */
export interface Way extends Found {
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
export interface Dispute extends Conflict {
  /** The conflict is between a step and the read set, and is found anew for each plan. */
  readonly isFromReadSet?: boolean;
}

export interface Plan {
  /** The order says nothing: the executor finds its own. */
  readonly steps: readonly Step[];
  readonly ways: readonly Way[];
  /** The paths that have no parent, such as `/`. */
  readonly roots: readonly string[];
  /** By old path. */
  readonly disputes: readonly Dispute[];
  /** Whether to flush what is written. */
  readonly durable: boolean;
}

/** A plan with the file systems that it speaks of. The first is its base. */
export interface Job {
  readonly plan: Plan;
  readonly sides: readonly [Side, ...Side[]];
}

export function isPlacement(step: Step): step is Placement {
  return step.kind !== 'remove' && step.kind !== 'adjust';
}

/** Whether it takes the place of a name that differs in case, on a drive that ignores that. */
export function isRespelt({ path, slot }: Placing): boolean {
  return slot !== undefined && baseName(slot) !== baseName(path);
}

export function typeOf(step: Step): Stat['type'] {
  return (step.kind === 'create' ? step : step.was).stat.type;
}

/** The old paths that a step acts on. */
export function oldPathsOf(step: Step): string[] {
  const paths = step.kind === 'create' ? [] : [step.was.path];
  return isPlacement(step) && step.slot !== undefined ? [...paths, step.slot] : paths;
}

/** The file that a step copies, on whichever side. */
export function sourceOf(step: Step): Elsewhere | undefined {
  const content = step.kind === 'create' ? step.content : undefined;
  return content && isElsewhere(content) ? content : undefined;
}

/** The same, if that is a file of the base. */
export function originalOf(step: Step): Elsewhere | undefined {
  const source = sourceOf(step);
  return source?.side === 0 ? source : undefined;
}

/** The steps that take an entry from its old path, by that path. */
export function departuresOf({ steps }: Plan): Map<string, Remove | Carry> {
  const departures = new Map<string, Remove | Carry>();
  for (const step of steps) {
    if (step.kind === 'remove' || step.kind === 'move') departures.set(step.was.path, step);
  }
  return departures;
}

/** The same for two looks at a file that has not changed in between. */
export function keyOf({ path, stat }: Found): string {
  return `${stat.ctimeMs} ${stat.mtimeMs} ${stat.size} ${stat.etag} ${stat.id ?? path}`;
}

export function defined(attributes: Attributes): Attributes {
  const given: Record<string, number> = {};
  for (const key in attributes) {
    const value = attributes[key as keyof Attributes];
    if (value !== undefined) given[key] = value;
  }
  return given;
}

/** The attributes that an entry does not have yet. */
export function differing(attributes: Attributes, stat: Stat): Attributes {
  const differs = ([key, value]: [string, unknown]) => value !== stat[key as keyof Attributes];
  return Object.fromEntries(Object.entries(defined(attributes)).filter(differs));
}
