import { baseName, joinPath, parentPath } from '@treeport/fs';
import { ancestorsOf, unknownPathsTo } from '../plan/ancestors.ts';
import { hasTarget, type Plan, type TargetStep } from '../plan/plan.ts';

/** A name in a directory. A root has no directory, and its path as its name. */
export interface EntryLocation {
  readonly directory: TrackedEntry | undefined;
  readonly name: string;
}

/** An entry that a commit deals with, and where it is at this moment. */
export interface TrackedEntry {
  location: EntryLocation;
  /** The path that the user knows it by, for messages. */
  readonly userPath: string;
}

export function pathAt({ directory, name }: EntryLocation): string {
  if (!directory) return name;
  let path = name;
  let ancestor = directory;
  for (; ancestor.location.directory; ancestor = ancestor.location.directory)
    path = `${ancestor.location.name}/${path}`;
  return joinPath(ancestor.location.name, path);
}

export function pathOf(entry: TrackedEntry): string {
  return pathAt(entry.location);
}

export function isAt({ location }: TrackedEntry, { directory, name }: EntryLocation): boolean {
  return location.directory === directory && location.name === name;
}

/** The entry, and the directories that it is in now, innermost first. */
export function* selfAndAncestors(entry: TrackedEntry): Generator<TrackedEntry> {
  for (let each: TrackedEntry | undefined = entry; each; each = each.location.directory) yield each;
}

/** Follows the entries of a plan while they move, so that every step finds its own. */
export class EntryTracker {
  readonly #roots: readonly string[];
  readonly #existing = new Map<string, TrackedEntry>();
  readonly #created = new Map<string, TrackedEntry>();

  constructor({ roots, steps }: Plan) {
    this.#roots = roots;
    for (const step of steps) {
      if (step.kind !== 'create' && step.kind !== 'link') continue;
      this.#created.set(step.path, {
        location: { directory: undefined, name: '' },
        userPath: step.path,
      });
    }
    for (const step of steps) {
      if (hasTarget(step) && step.kind !== 'move')
        this.created(step.path).location = this.targetLocation(step);
    }
  }

  /** The entry that had this old path. */
  existing(path: string): TrackedEntry {
    for (const each of unknownPathsTo(this.#existing, path, this.#roots))
      this.#existing.set(each, { location: this.originalLocation(each), userPath: each });
    return this.#existing.get(path)!;
  }

  /** The entry that a step makes for this new path. */
  created(path: string): TrackedEntry {
    return this.#created.get(path)!;
  }

  /** Where an old entry was, in its directory, wherever that is now. */
  originalLocation(oldPath: string): EntryLocation {
    const [parent] = ancestorsOf(oldPath, this.#roots);
    if (parent === undefined) return { directory: undefined, name: oldPath };
    return { directory: this.existing(parent), name: baseName(oldPath) };
  }

  /** Where a step is to leave its entry. */
  targetLocation({
    path,
    oldTargetPath,
  }: TargetStep): EntryLocation & { readonly directory: TrackedEntry } {
    const directory =
      oldTargetPath === undefined
        ? this.created(parentPath(path))
        : this.existing(parentPath(oldTargetPath));
    return { directory, name: baseName(path) };
  }
}
