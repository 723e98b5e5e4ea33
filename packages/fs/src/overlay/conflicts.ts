import { FileSystemError, isMissing, TreeportError } from '../errors.ts';
import { baseName, compareText, foldName, joinPath, parentPath } from '../paths.ts';
import type { Stat } from '../port.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import type { Side } from '../transfer.ts';
import { isUnseen } from './base-view.ts';
import { isElsewhere } from './content.ts';
import type { Difference } from './differences.ts';
import type { Layer } from './layer.ts';

const PATHS_SHOWN = 10;

/** A commit that wrote nothing because the base has changed under it. Its code is `CONFLICT`. */
export class ConflictError extends TreeportError {
  override readonly name: string = 'ConflictError';
  /** Where the base changed, sorted. */
  readonly paths: readonly string[];

  constructor(paths: readonly string[]) {
    const shown = paths.slice(0, PATHS_SHOWN).map((path) => `'${path}'`);
    if (paths.length > shown.length) shown.push(`and ${paths.length - shown.length} more`);
    super(
      'CONFLICT',
      `Nothing was committed, because these have changed since: ${shown.join(', ')}`,
    );
    this.paths = paths;
  }
}

/**
 * The paths that the commit would read, replace or delete, and where the base has moved on. The
 * commit's own `staged` files are no change.
 */
export function* findConflicts(
  base: Side,
  layer: Layer,
  all: Difference[],
  staged: ReadonlySet<string>,
): Task<string[]> {
  const conflicts = new Set<string>();

  function* expect(looking: Task<Stat>, path: string, expected: Stat | undefined): Task<boolean> {
    const found = yield* attempt(looking);
    if (failed(found) && !isMissing(found)) throw found;
    const holds = failed(found) ? !expected : !!expected && isUnchanged(expected, found);
    if (!holds) conflicts.add(path);
    return holds;
  }

  // A directory on the way that has become a link would send the writes elsewhere.
  for (const node of layer.heldNodes()) {
    if (node.touched || isUnseen(node)) continue;
    yield* expect(base.io.lstat(node.path), node.path, node.stat);
  }

  for (const { path, before, after } of all) {
    const isInNewDirectory = !before && !isBaseDirectory(layer, after!.parent!);
    const holds = isInNewDirectory || (yield* expect(base.io.lstat(path), path, before));

    if (holds && before?.type === 'directory' && !after?.showsBase) {
      for (const { name } of yield* base.io.readdir(path)) {
        const child = joinPath(path, name);
        if (!layer.before.has(child) && !staged.has(child)) conflicts.add(child);
      }
    }
    if (after?.content && isElsewhere(after.content)) {
      const { side, path: source, stat } = after.content;
      yield* expect(side.io.stat(source), source, stat);
    }
  }
  return [...conflicts].sort(compareText);
}

/** Whether the base has a directory at this directory's path too. */
export function isBaseDirectory(layer: Layer, node: { path: string; touched: boolean }): boolean {
  return !node.touched || layer.before.get(node.path)?.type === 'directory';
}

/** A directory need only be the same one: its time and mode change for reasons of their own. */
export function isUnchanged(then: Stat, now: Stat): boolean {
  if (then.type !== now.type || then.id !== now.id) return false;
  if (then.type === 'directory') return true;
  const hasSameTimes = then.mtimeMs === now.mtimeMs && then.ctimeMs === now.ctimeMs;
  return hasSameTimes && then.size === now.size && then.mode === now.mode;
}

/**
 * Refuses a layer that holds one entry of the base under two spellings, as it can where the base
 * ignores case. It took them for two, so its steps on one would undo its steps on the other.
 */
export function* refuseAliases(base: Side, layer: Layer): Task {
  const onTheWay = layer.heldNodes().flatMap(({ path, touched }) => (touched ? [] : path));
  const spellings = new Map<string, string>();
  for (const path of [...onTheWay, ...layer.before.keys()]) {
    const twin = spellings.get(foldName(path));
    spellings.set(foldName(path), path);
    if (twin === undefined) continue;
    for (const each of [twin, path]) {
      const entries = yield* base.io.readdir(parentPath(each));
      if (entries.some(({ name }) => name === baseName(each))) continue;
      const reason = `nothing was committed, because the base takes this and '${twin}' for one name`;
      throw new FileSystemError('EEXIST', 'commit', path, { reason });
    }
  }
}
