// Records the changes of one pass, and calls `confirm`, `onChange`, `onUnchanged` and `onProgress`.
//
// This folder builds what the caller learns about a run, and does no I/O. Invariant: `changes` is
// in walk order, in whatever order the work was done, so sync and async runs return equal results.
import {
  changeOf,
  describeValue,
  pathBelow,
  TreeportError,
  type Change,
  type Stat,
  type Task,
} from '@treeport/fs';
import type { Entry, RunContext } from '@treeport/tree';
import type { CopyOptions } from '../model/options.ts';
import type { MirrorChange, MirrorResult, UpdateReason } from '../model/results.ts';

/**
 * The changes at and below one entry, as a sparse nested array that flattens into walk order. For
 * a directory, slot 0 holds its own changes and slot n those of its nth child. So a change that is
 * made early or late, such as a retry after `ENOSPC`, is still listed in its usual position.
 */
export type ChangeTree = (MirrorChange | ChangeTree | undefined)[];

/** Builds a change. It has a `reason` key only if there is a reason. */
export function mirrorChange(
  kind: Change['kind'],
  { path, relativePath }: { path: string; relativePath: string },
  stat: Stat,
  reason?: UpdateReason,
): MirrorChange {
  const { type, size } = changeOf(kind, path, stat);
  return reason
    ? { kind, type, path, size, relativePath, reason }
    : { kind, type, path, size, relativePath };
}

/** Confirms, counts, lists and reports the changes of one pass. */
export class ChangeRecorder {
  readonly root: ChangeTree = [];
  /** Whether the caller passed `confirm`. */
  readonly needsConfirmation: boolean;
  copied = 0;
  unchanged = 0;
  deleted = 0;
  bytes = 0;
  /** The answer for all further changes, once `confirm` need not be called any more. */
  #standingAnswer: boolean | undefined;
  /** Unlike `bytes`, this includes the chunks of files that are not complete yet. */
  #progressBytes = 0;

  /**
   * @param destinationRoot Set if relative paths differ between source and destination, as under
   * `rename` or with several sources. Each change's `relativePath` is then recomputed from it.
   */
  constructor(
    private readonly run: RunContext,
    private readonly options: CopyOptions,
    private readonly destinationRoot?: string,
  ) {
    this.needsConfirmation = options.confirm !== undefined;
    this.#standingAnswer = options.confirm ? undefined : true;
  }

  /**
   * Returns the subtree in a slot, and creates it if needed. Under `collect: false`, returns
   * `parent` instead.
   */
  subtree(parent: ChangeTree, slot: number): ChangeTree {
    if (this.options.collect === false) return parent;
    return (parent[slot] ??= []) as ChangeTree;
  }

  /** Whether the caller allows a change. Always true without `confirm`. */
  *confirm(change: MirrorChange): Task<boolean> {
    if (this.#standingAnswer !== undefined) return this.#standingAnswer;
    const answer: unknown = yield* this.run.call(this.options.confirm!, this.#relocate(change));
    this.run.checkpoint();
    if (answer === 'yes' || answer === 'no') return answer === 'yes';
    if (answer === 'all' || answer === 'none') return (this.#standingAnswer = answer === 'all');
    const message = `confirm must return 'yes', 'no', 'all' or 'none', but returned ${describeValue(answer)}`;
    throw new TreeportError('INVALID_ANSWER', message);
  }

  /** Records a change that has been made. It is appended to `slot`, or else to the tree. */
  *record(tree: ChangeTree, made: MirrorChange, slot = tree.length): Task {
    const change = this.#relocate(made);
    const { collect, onChange } = this.options;
    if (change.kind === 'delete') this.deleted++;
    else if (change.type !== 'directory') this.copied++;
    if (change.kind !== 'delete' && change.type === 'file') this.bytes += change.size;
    if (collect !== false) tree[slot] = tree[slot] ? [tree[slot], change] : change;
    if (onChange) yield* this.run.call(onChange, change);
  }

  *recordUnchanged(entry: Entry): Task {
    const { onUnchanged } = this.options;
    this.unchanged++;
    if (onUnchanged) yield* this.run.call(onUnchanged, entry);
  }

  *recordProgress(path: string, newBytes: number): Task {
    const { onProgress } = this.options;
    this.#progressBytes += newBytes;
    if (!onProgress) return;
    yield* this.run.call(onProgress, { files: this.copied, bytes: this.#progressBytes, path });
  }

  totals(): Pick<MirrorResult, 'copied' | 'unchanged' | 'deleted' | 'bytes' | 'changes'> {
    const changes: MirrorChange[] = [];
    // An explicit stack, since a deep tree would overflow the call stack.
    const stack: ChangeTree = [this.root];
    while (stack.length > 0) {
      const node = stack.pop();
      if (Array.isArray(node)) for (let at = node.length - 1; at >= 0; at--) stack.push(node[at]);
      else if (node) changes.push(node);
    }
    const { copied, unchanged, deleted, bytes } = this;
    return { copied, unchanged, deleted, bytes, changes };
  }

  #relocate(change: MirrorChange): MirrorChange {
    return this.destinationRoot === undefined
      ? change
      : { ...change, relativePath: pathBelow(this.destinationRoot, change.path) };
  }
}
