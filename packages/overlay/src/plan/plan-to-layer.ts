import {
  ancestorsOf,
  hasTarget,
  HIDDEN_DIRECTORY,
  isCaseRename,
  unknownPathsTo,
  vacatedPathsOf,
  type BoundPlan,
  type CreateStep,
  type Plan,
  type Precondition,
  type TargetStep,
} from '@treeport/changeset';
import { baseName, compareText, parentPath } from '@treeport/fs';
import { Inode, Name } from '../layer/inode.ts';
import { Layer } from '../layer/upper-layer.ts';

/** The layer that holds a plan, to follow `previous`: the reverse of `planOf`. It asks the base nothing. */
export function layerOf(
  { plan, endpoints: sides }: BoundPlan,
  previous: Layer,
  now: number,
): Layer {
  const layer = new Layer(sides[0], previous.reads);
  layer.sides.push(...sides.slice(1));
  layer.durable = plan.durable;
  for (const [path, entries] of previous.listings) layer.listings.set(path, entries);
  for (const { path, reason, isFromReadSet } of plan.knownConflicts) {
    if (!isFromReadSet) layer.disputes.set(path, reason);
  }
  new Builder(layer, plan).build(now);
  return layer;
}

class Builder {
  readonly #layer: Layer;
  readonly #plan: Plan;
  /** All that the plan says of the base, by old path. */
  readonly #found = new Map<string, Precondition>();
  readonly #old = new Map<string, Name>();
  readonly #created = new Map<string, Name>();

  constructor(layer: Layer, plan: Plan) {
    this.#layer = layer;
    this.#plan = plan;
    for (const { path, stat } of plan.ancestors) this.#found.set(path, { path, stat });
    for (const step of plan.steps)
      if ('expected' in step) this.#found.set(step.expected.path, step.expected);
  }

  build(now: number): void {
    const { steps, ancestors: ways } = this.#plan;
    // First the tree as it was, as far as the plan speaks of it.
    for (const path of this.#found.keys()) this.#oldName(path);
    for (const { path, keepsTime } of ways) {
      if (!keepsTime) this.#oldName(path).inode.change({ mtimeMs: now });
    }
    for (const [path, { kind, expected: was }] of vacatedPathsOf(this.#plan)) {
      const name = this.#oldName(path);
      this.#layer.taken.set(path, was);
      name.parent!.children!.delete(name.name);
      if (kind === 'remove') name.leave('removed');
      if (kind === 'remove' && !name.children) countNames(name.inode, -1);
    }
    // Directories come before what is in them, and a file before its further names.
    const isFurther = (step: TargetStep) => Number(step.kind === 'create' && !!step.hardLinkTo);
    const placements = steps.filter(hasTarget);
    placements.sort((a, b) => isFurther(a) - isFurther(b) || compareText(a.path, b.path));
    for (const step of placements) this.#place(step);
    for (const step of steps) {
      if (step.kind !== 'adjust') continue;
      const { inode } = this.#oldName(step.expected.path);
      inode.given = { ...inode.given, ...step.attributes };
      inode.change(step.attributes);
    }
  }

  #place(step: TargetStep): void {
    const { path, oldTargetPath: slot } = step;
    const directory =
      slot === undefined ? this.#created.get(parentPath(path))! : this.#oldName(parentPath(slot));
    const name = this.#arriving(step);
    [name.parent, name.name, name.isHeld] = [directory, baseName(path), true];
    directory.children!.set(name.name, name);
    directory.hasRespelt ||= isCaseRename(step);
  }

  #arriving(step: TargetStep): Name {
    if (step.kind === 'create') {
      const former = this.#layer.taken.get(step.overwrites!);
      const inode = this.#created.get(step.hardLinkTo!)?.inode ?? this.#written(step, former);
      const name = new Name(undefined, '', inode, former?.path);
      this.#created.set(step.path, name);
      return name;
    }
    const old = this.#oldName(step.expected.path);
    if (step.kind === 'move') return old;
    countNames(old.inode, 1);
    return new Name(undefined, '', old.inode);
  }

  #written(step: CreateStep, former?: Precondition): Inode {
    const { stat, explicit: given, content, target, hasDefaultMode, wasRead = false } = step;
    const inode = new Inode(stat, former);
    // The file's other names, once they are met, lead to the new content too.
    if (former?.stat.id !== undefined && former.stat.id === stat.id && (stat.nlink ?? 1) > 1)
      this.#layer.linked.set(former.stat.id, inode);
    return Object.assign(inode, { given, content, target, hasDefaultMode, wasRead, isHeld: true });
  }

  #oldName(path: string): Name {
    for (const each of unknownPathsTo(this.#old, path, this.#plan.roots))
      this.#old.set(each, this.#meet(each));
    return this.#old.get(path)!;
  }

  #meet(path: string): Name {
    const { linked, roots, taken } = this.#layer;
    const found = this.#found.get(path) ?? { path, stat: HIDDEN_DIRECTORY };
    const { type, id, nlink = 1 } = found.stat;
    const shared = type !== 'directory' && nlink > 1 ? id : undefined;
    const inode = linked.get(shared!) ?? new Inode(found.stat, found);
    if (shared !== undefined) linked.set(shared, inode);
    if (type !== 'directory') taken.set(path, found);
    inode.isHeld = type !== 'directory';

    const [above] = ancestorsOf(path, this.#plan.roots);
    const parent = this.#old.get(above!);
    const name = new Name(parent, parent ? baseName(path) : path, inode, path);
    name.isHeld = true;
    (parent?.children ?? roots).set(name.name, name);
    return name;
  }
}

function countNames(inode: Inode, more: number): void {
  if (inode.stat.nlink !== undefined) inode.change({ nlink: inode.stat.nlink + more });
}
