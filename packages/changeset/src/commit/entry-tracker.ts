// Tracks the current path of each entry during a commit. A location refers to its parent entry and
// not to a path, so renaming a directory implicitly updates the paths of all its descendants.
import { baseName, joinPath, parentPath } from '@treeport/fs';
import { ancestorsOf, unknownPathsTo } from '../plan/ancestors.ts';
import { hasTarget, type Plan, type TargetStep } from '../plan/plan.ts';

/** A name in a directory. A root has no directory, and its name is its path. */
export interface EntryLocation {
  readonly directory: TrackedEntry | undefined;
  readonly name: string;
}

/** A file, symlink or directory that a commit creates, moves, removes or passes through. */
export interface TrackedEntry {
  /** Where the entry is at this moment, possibly under a temp name. */
  location: EntryLocation;
  /** The path to show in error messages. */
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

/** Yields the entry and its current ancestors, innermost first. */
export function* selfAndAncestors(entry: TrackedEntry): Generator<TrackedEntry> {
  for (let each: TrackedEntry | undefined = entry; each; each = each.location.directory) yield each;
}

/**
 * Looks up the tracked entries of one plan: existing ones by old path, created ones by new path.
 */
export class EntryTracker {
  readonly #roots: readonly string[];
  readonly #existing = new Map<string, TrackedEntry>();
  readonly #created = new Map<string, TrackedEntry>();

  constructor({ roots, steps }: Plan) {
    this.#roots = roots;
    // Two passes, since the steps are unordered and a parent may be a created entry itself.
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

  /** Returns the base entry that had this old path. */
  existing(path: string): TrackedEntry {
    for (const each of unknownPathsTo(this.#existing, path, this.#roots))
      this.#existing.set(each, { location: this.originalLocation(each), userPath: each });
    return this.#existing.get(path)!;
  }

  /** Returns the entry that a create or link step produces for this new path. */
  created(path: string): TrackedEntry {
    return this.#created.get(path)!;
  }

  /** Returns an entry's old name in its old parent, wherever that parent has moved since. */
  originalLocation(oldPath: string): EntryLocation {
    const [parent] = ancestorsOf(oldPath, this.#roots);
    if (parent === undefined) return { directory: undefined, name: oldPath };
    return { directory: this.existing(parent), name: baseName(oldPath) };
  }

  /** Returns the location at which a step must leave its entry. */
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
