import {
  changedAttributes,
  definedAttributes,
  HIDDEN_DIRECTORY,
  isCaseRename,
  neededAncestors,
  oldTargetPathsOf,
  typeOf,
  type AncestorPrecondition,
  type BoundPlan,
  type Conflict,
  type CreateStep,
  type KnownConflict,
  type Plan,
  type Precondition,
  type Step,
} from '@treeport/changeset';
import {
  baseName,
  foldName,
  isContentRef,
  isSameOwner,
  joinPath,
  parentPath,
  type Stat,
} from '@treeport/fs';
import { mayHaveOtherSpelling, nameKeyOn } from '../layer/case-folding.ts';
import type { Inode, Name } from '../layer/inode.ts';
import type { Layer } from '../layer/upper-layer.ts';

/** A held name with its new path, and the old path of that place. */
interface Held {
  readonly name: Name;
  readonly path: string;
  readonly oldTargetPath: string | undefined;
}

/** The net effect of what a layer holds, as a plan. */
export function planOf(layer: Layer): BoundPlan {
  return new Planner(layer).job();
}

class Planner {
  readonly #layer: Layer;
  readonly #steps: Step[] = [];
  readonly #ways: AncestorPrecondition[] = [];
  /** The taken entries that no step has been found for so far. What remains is removed. */
  readonly #unclaimed: Set<string>;
  readonly #files = new Map<Inode, Held[]>();
  /** The taken paths, by what they are with their last name folded. */
  #byFolded: Map<string, string[]> | undefined;

  constructor(layer: Layer) {
    this.#layer = layer;
    this.#unclaimed = new Set(layer.taken.keys());
  }

  job(): BoundPlan {
    const { roots, sides, disputes, durable } = this.#layer;
    for (const name of heldDirectories(this.#layer)) this.#unclaimed.delete(name.basePath!);
    const pending = [...roots.values()].map((name): Held => ({
      name,
      path: name.name,
      oldTargetPath: name.name,
    }));
    for (const directory of pending) {
      if (!directory.name.isHeld) continue;
      const oldPath = this.#planDirectory(directory);
      for (const [key, name] of directory.name.children!) {
        if (!name.isHeld) continue;
        const oldTargetPath = oldPath === undefined ? undefined : this.#slotOf(oldPath, name);
        const held = { name, path: joinPath(directory.path, key), oldTargetPath };
        if (name.children) pending.push(held);
        else if (!this.#files.get(name.inode)?.push(held)) this.#files.set(name.inode, [held]);
      }
    }
    for (const [inode, names] of this.#files) {
      if (inode.origin && !inode.content) this.#planKept(inode, names);
      else this.#planWritten(inode, names);
    }
    const steps = this.#steps;
    for (const path of this.#unclaimed) steps.push({ kind: 'remove', expected: this.#found(path) });
    const plan = {
      steps,
      ancestors: neededAncestors({ steps, ancestors: this.#ways, roots: [...roots.keys()] }),
      roots: [...roots.keys()],
      knownConflicts: [],
      durable,
    };
    const known = [...disputes].map(([path, reason]) => ({ path, reason }));
    const all = [...readConflictsOf(plan, this.#layer), ...known];
    return { plan: { ...plan, knownConflicts: all }, endpoints: [...sides] };
  }

  /** Where case is ignored, a place goes by the spelling of the entry that had it. */
  #slotOf(oldDirectory: string, { name, parent }: Name): string {
    const oldTargetPath = joinPath(oldDirectory, name);
    const { drive = {}, hasRespelt } = parent!;
    if (!hasRespelt && !mayHaveOtherSpelling(drive, name)) return oldTargetPath;
    // A loaded plan has no drive to ask, and has shown by a respelling that names are folded.
    const key = (path: string) => (hasRespelt ? foldName : nameKeyOn(drive))(baseName(path));
    this.#byFolded ??= groupByFoldedName(this.#layer.taken.keys());
    const candidates = this.#byFolded.get(joinPath(oldDirectory, foldName(name))) ?? [];
    return candidates.includes(oldTargetPath)
      ? oldTargetPath
      : (candidates.find((path) => key(path) === key(oldTargetPath)) ?? oldTargetPath);
  }

  /** Gives the old path of the directory that will be there, unless it is a new one. */
  #planDirectory(held: Held): string | undefined {
    const { name, path, oldTargetPath } = held;
    const { origin, stat, given = {}, own } = name.inode;
    // One that is made where one was removed takes that over, so that its files are never out of reach.
    const takesOver = !origin && this.#unclaimed.has(oldTargetPath!) && !isCaseRename(held);
    const old = takesOver ? this.#found(oldTargetPath!) : undefined;
    const isRenewed = old?.stat.type === 'directory' && isSameOwner(old.stat, stat);
    const was = isRenewed ? old : origin;
    if (!was) return void this.#steps.push(this.#creation(held));

    this.#unclaimed.delete(was.path);
    if (was.path !== oldTargetPath || isCaseRename(held))
      this.#steps.push({ kind: 'move', expected: was, path, oldTargetPath: oldTargetPath });
    const { mtimeMs, atimeMs } = given;
    const attributes = {
      ...changedAttributes(isRenewed ? { mode: stat.mode } : given, was.stat),
      ...definedAttributes({ mtimeMs, atimeMs }),
    };
    if (isRenewed || Object.keys(attributes).length > 0) {
      // What has come back into it may need no step, and would be taken for a stranger.
      const isBare = () =>
        [...name.children!.values()].every(({ inode }) => !inode.origin || inode.content);
      this.#steps.push({
        kind: 'adjust',
        expected: was,
        path,
        attributes,
        isRecreated: isRenewed && isBare(),
      });
    }
    if (was.stat !== HIDDEN_DIRECTORY)
      this.#ways.push({ ...was, keepsTime: !isRenewed && own?.mtimeMs === undefined });
    return was.path;
  }

  /** A file or link of the base that keeps its content. Each of its names stays, moves or is added. */
  #planKept({ origin, given = {} }: Inode, held: Held[]): void {
    const { id } = origin!.stat;
    const names = held.map((each) => this.#withoutAlias(each, origin!.stat));
    const isItself = ({ name, path, oldTargetPath }: Held) =>
      oldTargetPath !== undefined &&
      !isCaseRename({ path, oldTargetPath: oldTargetPath }) &&
      (oldTargetPath === name.basePath ||
        (id !== undefined && this.#layer.taken.get(oldTargetPath)?.stat.id === id));
    const staying = new Set(names.filter(isItself));
    for (const { oldTargetPath } of staying) this.#unclaimed.delete(oldTargetPath!);
    for (const held of names) {
      const { name, path, oldTargetPath } = held;
      const moves = !staying.has(held) && this.#unclaimed.delete(name.basePath!);
      const was = this.#found(
        staying.has(held) ? oldTargetPath! : moves ? name.basePath! : origin!.path,
      );
      if (!staying.has(held))
        this.#steps.push({
          kind: moves ? 'move' : 'link',
          expected: was,
          path,
          oldTargetPath: oldTargetPath,
        });
      const attributes = changedAttributes(given, origin!.stat);
      if (Object.keys(attributes).length > 0)
        this.#steps.push({ kind: 'adjust', expected: was, path, attributes });
    }
  }

  /**
   * A file with one link that was found at two paths has one name, spelt two ways, on a base that has
   * not declared it. Removing the old spelling would remove the file, so the rename is a respelling.
   */
  #withoutAlias(held: Held, { id, nlink = 1 }: Stat): Held {
    const {
      oldTargetPath,
      name: { basePath },
    } = held;
    if (oldTargetPath === undefined || oldTargetPath === basePath || id === undefined || nlink > 1)
      return held;
    if (this.#layer.taken.get(oldTargetPath)?.stat.id !== id || basePath === undefined) return held;
    this.#unclaimed.delete(oldTargetPath);
    return { ...held, oldTargetPath: basePath };
  }

  #planWritten(inode: Inode, names: Held[]): void {
    let content = inode.target === undefined ? this.#layer.contentOf(inode) : undefined;
    if (content && isContentRef(content)) content = this.#layer.reads.versions.renewed(content);
    for (const held of names) {
      const sameAs = held === names[0] ? undefined : names[0]!.path;
      this.#steps.push({
        ...this.#creation(held),
        content,
        target: inode.target,
        hardLinkTo: sameAs,
      });
    }
  }

  #creation({ name, path, oldTargetPath }: Held): CreateStep {
    const { stat, given = {}, hasDefaultMode, wasRead } = name.inode;
    return {
      kind: 'create',
      path,
      oldTargetPath: oldTargetPath,
      stat,
      explicit: definedAttributes(given),
      hasDefaultMode,
      overwrites: name.basePath,
      wasRead,
    };
  }

  #found(path: string): Precondition {
    const { reads, taken } = this.#layer;
    return reads.versions.renewed(reads.withDigest(taken.get(path)!));
  }
}

function groupByFoldedName(paths: Iterable<string>): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const path of paths) {
    const key = joinPath(parentPath(path), foldName(baseName(path)));
    if (!groups.get(key)?.push(path)) groups.set(key, [path]);
  }
  return groups;
}

function heldDirectories({ roots }: Layer): Name[] {
  const found = [...roots.values()];
  for (const { children } of found) {
    for (const child of children!.values()) if (child.isHeld && child.children) found.push(child);
  }
  return found;
}

// Conflicts with the read set that no step's precondition can express, because the step was made
// for what the path held by then: nothing, a directory, a new file or a link to another file.

/** The paths at which the plan changes something other than what the overlay read there. */
export function readConflictsOf(plan: Plan, { reads, taken, redirected }: Layer): KnownConflict[] {
  if (reads.isEmpty) return [];
  const found = new Map<string, KnownConflict>();
  function check(path: string, reason: Conflict['reason'] | undefined): void {
    if (redirected.has(path)) found.set(path, { path, reason: 'replaced' });
    else if (reason) found.set(path, { path, reason, isFromReadSet: true });
  }
  for (const step of plan.steps) {
    if (step.kind === 'create') continue;
    const read = reads.get(step.expected.path);
    if (typeOf(step) === 'directory') check(step.expected.path, read?.found && 'replaced');
    else check(step.expected.path, read && !read.found ? 'created' : undefined);
  }
  for (const slot of oldTargetPathsOf(plan).values()) {
    if (!taken.has(slot)) check(slot, reads.get(slot)?.found && 'deleted');
  }
  return [...found.values()];
}
