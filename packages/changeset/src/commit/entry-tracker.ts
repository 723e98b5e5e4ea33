import { baseName, joinPath, parentPath } from '@treeport/fs';
import { ancestorsOf, unknownPathsTo } from '../plan/ancestors.ts';
import { hasTarget, type Plan, type TargetStep } from '../plan/plan.ts';

/** A name in a directory. A root has no directory, and its path as its name. */
export interface Location {
  readonly directory: Spot | undefined;
  readonly name: string;
}

/** An entry that a commit deals with, and where it is at this moment. */
export interface Spot {
  at: Location;
  /** The path that the user knows it by, for messages. */
  readonly label: string;
}

export function pathAt({ directory, name }: Location): string {
  if (!directory) return name;
  let path = name;
  let above = directory;
  for (; above.at.directory; above = above.at.directory) path = `${above.at.name}/${path}`;
  return joinPath(above.at.name, path);
}

export function pathOf(spot: Spot): string {
  return pathAt(spot.at);
}

export function isAt({ at }: Spot, { directory, name }: Location): boolean {
  return at.directory === directory && at.name === name;
}

/** The entry, and the directories that it is in now, innermost first. */
export function* lineOf(spot: Spot): Generator<Spot> {
  for (let each: Spot | undefined = spot; each; each = each.at.directory) yield each;
}

/** Follows the entries of a plan while they move, so that every step finds its own. */
export class Spots {
  readonly #roots: readonly string[];
  readonly #old = new Map<string, Spot>();
  readonly #created = new Map<string, Spot>();

  constructor({ roots, steps }: Plan) {
    this.#roots = roots;
    for (const step of steps) {
      if (step.kind !== 'create' && step.kind !== 'link') continue;
      this.#created.set(step.path, { at: { directory: undefined, name: '' }, label: step.path });
    }
    for (const step of steps) {
      if (hasTarget(step) && step.kind !== 'move') this.made(step.path).at = this.placeOf(step);
    }
  }

  /** The entry that had this old path. */
  old(path: string): Spot {
    for (const each of unknownPathsTo(this.#old, path, this.#roots))
      this.#old.set(each, { at: this.homeOf(each), label: each });
    return this.#old.get(path)!;
  }

  /** The entry that a step makes for this new path. */
  made(path: string): Spot {
    return this.#created.get(path)!;
  }

  /** Where an old entry was, in its directory, wherever that is now. */
  homeOf(oldPath: string): Location {
    const [parent] = ancestorsOf(oldPath, this.#roots);
    if (parent === undefined) return { directory: undefined, name: oldPath };
    return { directory: this.old(parent), name: baseName(oldPath) };
  }

  /** Where a step is to leave its entry. */
  placeOf({ path, oldTargetPath: slot }: TargetStep): Location & { readonly directory: Spot } {
    const directory = slot === undefined ? this.made(parentPath(path)) : this.old(parentPath(slot));
    return { directory, name: baseName(path) };
  }
}
