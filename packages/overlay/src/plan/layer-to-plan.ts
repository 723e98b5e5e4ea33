// Converts an upper layer to a plan: the net steps that turn the base into what the overlay shows.
//
// This folder is the only link between layers and plans; `plan-to-layer.ts` is the inverse. Neither
// direction does I/O. Each whiteout is either claimed by the dirty dentry that keeps or moves its
// base entry, or becomes a `remove` step. An "old" path is one in the base before the commit.
import {
  changedAttributes,
  definedAttributes,
  isCaseRename,
  neededAncestors,
  oldTargetPathsOf,
  typeOf,
  UNSTATTABLE_DIRECTORY,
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
import { mayHaveCaseVariant, nameKeyOn } from '../layer/case-folding.ts';
import type { Dentry, Inode } from '../layer/inode.ts';
import type { UpperLayer } from '../layer/upper-layer.ts';

/** A dirty dentry and its position. */
interface DirtyEntry {
  readonly dentry: Dentry;
  /** The path in the overlay. */
  readonly path: string;
  /** The old path of that position. Undefined inside a new directory. */
  readonly oldTargetPath: string | undefined;
}

/** Returns the net effect of a layer's changes, as a plan. */
export function layerToPlan(layer: UpperLayer): BoundPlan {
  return new PlanBuilder(layer).build();
}

/** Walks the dirty dentries once, breadth first, and collects the steps. */
class PlanBuilder {
  readonly #layer: UpperLayer;
  readonly #steps: Step[] = [];
  readonly #ancestors: AncestorPrecondition[] = [];
  /** The whiteouts that no dentry has claimed yet. Those that remain become `remove` steps. */
  readonly #unclaimed: Set<string>;
  /** The dirty non-directories, grouped by inode so that hard links are planned together. */
  readonly #files = new Map<Inode, DirtyEntry[]>();
  /** The whiteout paths, keyed by path with the last component folded. Built on first use. */
  #whiteoutsByFoldedName: Map<string, string[]> | undefined;

  constructor(layer: UpperLayer) {
    this.#layer = layer;
    this.#unclaimed = new Set(layer.whiteouts.keys());
  }

  build(): BoundPlan {
    const { roots, endpoints, knownConflicts, durable } = this.#layer;
    for (const dentry of dirtyDirectories(this.#layer)) this.#unclaimed.delete(dentry.basePath!);
    const queue = [...roots.values()].map((dentry): DirtyEntry => ({
      dentry,
      path: dentry.name,
      oldTargetPath: dentry.name,
    }));
    for (const directory of queue) {
      if (!directory.dentry.isDirty) continue;
      const oldPath = this.#planDirectory(directory);
      for (const [key, dentry] of directory.dentry.children!) {
        if (!dentry.isDirty) continue;
        const oldTargetPath =
          oldPath === undefined ? undefined : this.#oldTargetPathOf(oldPath, dentry);
        const entry = { dentry, path: joinPath(directory.path, key), oldTargetPath };
        if (dentry.children) queue.push(entry);
        else if (!this.#files.get(dentry.inode)?.push(entry))
          this.#files.set(dentry.inode, [entry]);
      }
    }
    for (const [inode, entries] of this.#files) {
      if (inode.origin && !inode.content) this.#planUnwritten(inode, entries);
      else this.#planWritten(inode, entries);
    }
    const steps = this.#steps;
    for (const path of this.#unclaimed)
      steps.push({ kind: 'remove', expected: this.#preconditionAt(path) });
    const plan = {
      steps,
      ancestors: neededAncestors({ steps, ancestors: this.#ancestors, roots: [...roots.keys()] }),
      roots: [...roots.keys()],
      knownConflicts: [],
      durable,
    };
    const known = [...knownConflicts].map(([path, reason]) => ({ path, reason }));
    const all = [...readConflictsOf(plan, this.#layer), ...known];
    return { plan: { ...plan, knownConflicts: all }, endpoints: [...endpoints] };
  }

  /**
   * Returns the old path of a dentry's position. Where case is ignored, that is the variant in the
   * base: a new `README` that replaces a removed `readme` has the old path `readme`.
   */
  #oldTargetPathOf(oldDirectory: string, { name, parent }: Dentry): string {
    const oldTargetPath = joinPath(oldDirectory, name);
    const { capabilities = {}, hasCaseRename } = parent!;
    if (!hasCaseRename && !mayHaveCaseVariant(capabilities, name)) return oldTargetPath;
    // A layer built from a plan has no capabilities, but a case-only rename proves case folding.
    const key = (path: string) =>
      (hasCaseRename ? foldName : nameKeyOn(capabilities))(baseName(path));
    this.#whiteoutsByFoldedName ??= groupByFoldedName(this.#layer.whiteouts.keys());
    const candidates =
      this.#whiteoutsByFoldedName.get(joinPath(oldDirectory, foldName(name))) ?? [];
    return candidates.includes(oldTargetPath)
      ? oldTargetPath
      : (candidates.find((path) => key(path) === key(oldTargetPath)) ?? oldTargetPath);
  }

  /**
   * Plans one directory. Returns the old path of the directory that it will be, unless it is new.
   */
  #planDirectory(entry: DirtyEntry): string | undefined {
    const { dentry, path, oldTargetPath } = entry;
    const { origin, stat, explicit = {}, overrides } = dentry.inode;
    // A directory that was removed and created again reuses the old one, so that the commit never
    // makes the files in it unreachable.
    const replacesRemoved = !origin && this.#unclaimed.has(oldTargetPath!) && !isCaseRename(entry);
    const removed = replacesRemoved ? this.#preconditionAt(oldTargetPath!) : undefined;
    const isReused = removed?.stat.type === 'directory' && isSameOwner(removed.stat, stat);
    const expected = isReused ? removed : origin;
    if (!expected) return void this.#steps.push(this.#createStep(entry));

    this.#unclaimed.delete(expected.path);
    if (expected.path !== oldTargetPath || isCaseRename(entry))
      this.#steps.push({ kind: 'move', expected, path, oldTargetPath });
    const { mtimeMs, atimeMs } = explicit;
    const attributes = {
      ...changedAttributes(isReused ? { mode: stat.mode } : explicit, expected.stat),
      ...definedAttributes({ mtimeMs, atimeMs }),
    };
    if (isReused || Object.keys(attributes).length > 0) {
      // `isRecreated` makes any unplanned child a conflict. A file that was moved out and back has
      // no step and would count as one, so the flag is set only if there is no such file.
      const hasOnlyNewContent = () =>
        [...dentry.children!.values()].every(({ inode }) => !inode.origin || inode.content);
      this.#steps.push({
        kind: 'setAttr',
        expected,
        path,
        attributes,
        isRecreated: isReused && hasOnlyNewContent(),
      });
    }
    if (expected.stat !== UNSTATTABLE_DIRECTORY)
      this.#ancestors.push({
        ...expected,
        keepsTime: !isReused && overrides?.mtimeMs === undefined,
      });
    return expected.path;
  }

  /** Plans a base file or symlink with unchanged content. Each name stays, moves or is linked. */
  #planUnwritten({ origin, explicit = {} }: Inode, dirtyEntries: DirtyEntry[]): void {
    const { id } = origin!.stat;
    const entries = dirtyEntries.map((each) => this.#resolveCaseAlias(each, origin!.stat));
    const staysInPlace = ({ dentry, path, oldTargetPath }: DirtyEntry) =>
      oldTargetPath !== undefined &&
      !isCaseRename({ path, oldTargetPath }) &&
      (oldTargetPath === dentry.basePath ||
        (id !== undefined && this.#layer.whiteouts.get(oldTargetPath)?.stat.id === id));
    const staying = new Set(entries.filter(staysInPlace));
    for (const { oldTargetPath } of staying) this.#unclaimed.delete(oldTargetPath!);
    for (const entry of entries) {
      const { dentry, path, oldTargetPath } = entry;
      const moves = !staying.has(entry) && this.#unclaimed.delete(dentry.basePath!);
      const expected = this.#preconditionAt(
        staying.has(entry) ? oldTargetPath! : moves ? dentry.basePath! : origin!.path,
      );
      if (!staying.has(entry))
        this.#steps.push({ kind: moves ? 'move' : 'link', expected, path, oldTargetPath });
      const attributes = changedAttributes(explicit, origin!.stat);
      if (Object.keys(attributes).length > 0)
        this.#steps.push({ kind: 'setAttr', expected, path, attributes });
    }
  }

  /**
   * Handles a base that ignores case without declaring it. A file with `nlink` 1 that was found at
   * both `a` and `A` has only one name, and removing `A` would delete it. So the rename from `a` to
   * `A` is planned as a case-only rename, with no `remove` step.
   */
  #resolveCaseAlias(entry: DirtyEntry, { id, nlink = 1 }: Stat): DirtyEntry {
    const { oldTargetPath } = entry;
    const { basePath } = entry.dentry;
    if (oldTargetPath === undefined || oldTargetPath === basePath || id === undefined || nlink > 1)
      return entry;
    if (this.#layer.whiteouts.get(oldTargetPath)?.stat.id !== id || basePath === undefined)
      return entry;
    this.#unclaimed.delete(oldTargetPath);
    return { ...entry, oldTargetPath: basePath };
  }

  /** Plans a new or rewritten file, or a new symlink. Further names are hard links to the first. */
  #planWritten(inode: Inode, entries: DirtyEntry[]): void {
    let content = inode.symlinkTarget === undefined ? this.#layer.contentOf(inode) : undefined;
    if (content && isContentRef(content)) content = this.#layer.readSet.versions.refreshed(content);
    for (const entry of entries) {
      const hardLinkTo = entry === entries[0] ? undefined : entries[0]!.path;
      const target = inode.symlinkTarget;
      this.#steps.push({ ...this.#createStep(entry), content, target, hardLinkTo });
    }
  }

  #createStep({ dentry, path, oldTargetPath }: DirtyEntry): CreateStep {
    const { stat, explicit = {}, hasDefaultMode, wasRead } = dentry.inode;
    return {
      kind: 'create',
      path,
      oldTargetPath,
      stat,
      explicit: definedAttributes(explicit),
      hasDefaultMode,
      overwrites: dentry.basePath,
      wasRead,
    };
  }

  /** Returns a whiteout's precondition, with any digest and post-rollback stat learned since. */
  #preconditionAt(path: string): Precondition {
    const { readSet, whiteouts } = this.#layer;
    return readSet.versions.refreshed(readSet.withDigest(whiteouts.get(path)!));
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

function dirtyDirectories({ roots }: UpperLayer): Dentry[] {
  const directories = [...roots.values()];
  for (const { children } of directories) {
    for (const child of children!.values())
      if (child.isDirty && child.children) directories.push(child);
  }
  return directories;
}

/**
 * Returns the paths at which the plan changes something other than what the overlay read there. No
 * step's precondition can express these conflicts, because the step was planned for what was at the
 * path by then. For example, a file is read, deleted outside, and then written: the step is a plain
 * `create`, but the read makes it a `'deleted'` conflict.
 */
function readConflictsOf(
  plan: Plan,
  { readSet, whiteouts, redirected }: UpperLayer,
): KnownConflict[] {
  if (readSet.isEmpty) return [];
  const conflicts = new Map<string, KnownConflict>();
  function check(path: string, reason: Conflict['reason'] | undefined): void {
    if (redirected.has(path)) conflicts.set(path, { path, reason: 'replaced' });
    else if (reason) conflicts.set(path, { path, reason, isFromReadSet: true });
  }
  for (const step of plan.steps) {
    if (step.kind === 'create') continue;
    const entry = readSet.get(step.expected.path);
    if (typeOf(step) === 'directory') check(step.expected.path, entry?.observed && 'replaced');
    else check(step.expected.path, entry && !entry.observed ? 'created' : undefined);
  }
  for (const oldTargetPath of oldTargetPathsOf(plan).values()) {
    if (!whiteouts.has(oldTargetPath))
      check(oldTargetPath, readSet.get(oldTargetPath)?.observed && 'deleted');
  }
  return [...conflicts.values()];
}
