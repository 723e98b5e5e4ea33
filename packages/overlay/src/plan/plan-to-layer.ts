// Builds an upper layer from a plan: the inverse of `layerToPlan`. Used to load a saved plan, and
// to keep the remaining changes after a partial commit or discard.
import {
  ancestorsOf,
  hasTarget,
  isCaseRename,
  unknownPathsTo,
  UNSTATTABLE_DIRECTORY,
  vacatedPathsOf,
  type BoundPlan,
  type CreateStep,
  type Plan,
  type Precondition,
  type TargetStep,
} from '@treeport/changeset';
import { baseName, compareText, parentPath } from '@treeport/fs';
import { Dentry, Inode } from '../layer/inode.ts';
import { UpperLayer } from '../layer/upper-layer.ts';

/**
 * Returns a layer whose pending changes are the plan's steps, without reading the base. It takes
 * over the read set and cached listings of `previous`. `now` is the mtime for changed directories.
 */
export function planToLayer(
  { plan, endpoints }: BoundPlan,
  previous: UpperLayer,
  now: number,
): UpperLayer {
  const layer = new UpperLayer(endpoints[0], previous.readSet);
  layer.endpoints.push(...endpoints.slice(1));
  layer.durable = plan.durable;
  for (const [path, entries] of previous.listings) layer.listings.set(path, entries);
  for (const { path, reason, isFromReadSet } of plan.knownConflicts) {
    if (!isFromReadSet) layer.knownConflicts.set(path, reason);
  }
  new LayerBuilder(layer, plan).build(now);
  return layer;
}

/** Recreates the part of the base that a plan mentions, and replays the steps on it. */
class LayerBuilder {
  readonly #layer: UpperLayer;
  readonly #plan: Plan;
  /** Everything that the plan states about the base, by old path. */
  readonly #preconditions = new Map<string, Precondition>();
  readonly #byOldPath = new Map<string, Dentry>();
  /** The dentries of `create` steps, by new path. */
  readonly #created = new Map<string, Dentry>();

  constructor(layer: UpperLayer, plan: Plan) {
    this.#layer = layer;
    this.#plan = plan;
    for (const { path, stat } of plan.ancestors) this.#preconditions.set(path, { path, stat });
    for (const step of plan.steps)
      if ('expected' in step) this.#preconditions.set(step.expected.path, step.expected);
  }

  build(now: number): void {
    const { steps, ancestors } = this.#plan;
    // First build the tree as it was, and detach what the plan moves or removes.
    for (const path of this.#preconditions.keys()) this.#dentryAtOldPath(path);
    for (const { path, keepsTime } of ancestors) {
      if (!keepsTime) this.#dentryAtOldPath(path).inode.updateStat({ mtimeMs: now });
    }
    for (const [path, { kind, expected }] of vacatedPathsOf(this.#plan)) {
      const dentry = this.#dentryAtOldPath(path);
      this.#layer.whiteouts.set(path, expected);
      dentry.parent!.children!.delete(dentry.name);
      if (kind === 'remove') dentry.detach('removed');
      if (kind === 'remove' && !dentry.children) addToLinkCount(dentry.inode, -1);
    }
    // Then attach the targets: directories before their entries, and a file before its hard links.
    const isExtraLink = (step: TargetStep) => Number(step.kind === 'create' && !!step.hardLinkTo);
    const targetSteps = steps.filter(hasTarget);
    targetSteps.sort((a, b) => isExtraLink(a) - isExtraLink(b) || compareText(a.path, b.path));
    for (const step of targetSteps) this.#attachAtTarget(step);
    for (const step of steps) {
      if (step.kind !== 'setAttr') continue;
      const { inode } = this.#dentryAtOldPath(step.expected.path);
      inode.explicit = { ...inode.explicit, ...step.attributes };
      inode.updateStat(step.attributes);
    }
  }

  #attachAtTarget(step: TargetStep): void {
    const { path, oldTargetPath } = step;
    const directory =
      oldTargetPath === undefined
        ? this.#created.get(parentPath(path))!
        : this.#dentryAtOldPath(parentPath(oldTargetPath));
    const dentry = this.#dentryForTarget(step);
    [dentry.parent, dentry.name, dentry.isDirty] = [directory, baseName(path), true];
    directory.children!.set(dentry.name, dentry);
    directory.hasCaseRename ||= isCaseRename(step);
  }

  /** Returns the dentry that a step puts at its target, not yet attached to a parent. */
  #dentryForTarget(step: TargetStep): Dentry {
    if (step.kind === 'create') {
      const overwritten = this.#layer.whiteouts.get(step.overwrites!);
      const inode =
        this.#created.get(step.hardLinkTo!)?.inode ?? this.#createdInode(step, overwritten);
      const dentry = new Dentry(undefined, '', inode, overwritten?.path);
      this.#created.set(step.path, dentry);
      return dentry;
    }
    const old = this.#dentryAtOldPath(step.expected.path);
    if (step.kind === 'move') return old;
    addToLinkCount(old.inode, 1);
    return new Dentry(undefined, '', old.inode);
  }

  /** Returns the inode of a `create` step. `overwritten` is the base file that it rewrites. */
  #createdInode(step: CreateStep, overwritten?: Precondition): Inode {
    const {
      stat,
      explicit,
      content,
      target: symlinkTarget,
      hasDefaultMode,
      wasRead = false,
    } = step;
    const inode = new Inode(stat, overwritten);
    // The overwritten file's other hard links must lead to the new content once they are looked up.
    if (
      overwritten?.stat.id !== undefined &&
      overwritten.stat.id === stat.id &&
      (stat.nlink ?? 1) > 1
    )
      this.#layer.hardLinked.set(overwritten.stat.id, inode);
    return Object.assign(inode, {
      explicit,
      content,
      symlinkTarget,
      hasDefaultMode,
      wasRead,
      isDirty: true,
    });
  }

  /** Returns the dentry for an old path, creating it and its ancestors on first use. */
  #dentryAtOldPath(path: string): Dentry {
    for (const each of unknownPathsTo(this.#byOldPath, path, this.#plan.roots))
      this.#byOldPath.set(each, this.#addBaseDentry(each));
    return this.#byOldPath.get(path)!;
  }

  #addBaseDentry(path: string): Dentry {
    const { hardLinked, roots, whiteouts } = this.#layer;
    const precondition = this.#preconditions.get(path) ?? { path, stat: UNSTATTABLE_DIRECTORY };
    const { type, id, nlink = 1 } = precondition.stat;
    const sharedId = type !== 'directory' && nlink > 1 ? id : undefined;
    const inode = hardLinked.get(sharedId!) ?? new Inode(precondition.stat, precondition);
    if (sharedId !== undefined) hardLinked.set(sharedId, inode);
    if (type !== 'directory') whiteouts.set(path, precondition);
    inode.isDirty = type !== 'directory';

    const [parentDirectory] = ancestorsOf(path, this.#plan.roots);
    const parent = this.#byOldPath.get(parentDirectory!);
    const dentry = new Dentry(parent, parent ? baseName(path) : path, inode, path);
    dentry.isDirty = true;
    (parent?.children ?? roots).set(dentry.name, dentry);
    return dentry;
  }
}

function addToLinkCount(inode: Inode, delta: number): void {
  if (inode.stat.nlink !== undefined) inode.updateStat({ nlink: inode.stat.nlink + delta });
}
