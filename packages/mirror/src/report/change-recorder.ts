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
import type { CopyOptions, MirrorChange, MirrorResult, UpdateReason } from '../model/options.ts';

/**
 * The changes at and below one entry, in walk order. A directory's files may be done before its
 * subdirectories, so each child has a numbered section of its own and gaps are normal.
 */
export type ChangeTree = (MirrorChange | ChangeTree | undefined)[];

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

type LedgerOptions = Pick<
  CopyOptions,
  'confirm' | 'collect' | 'onChange' | 'onProgress' | 'onUnchanged'
>;

/** Asks the caller about changes, tells the caller of them, and keeps count. */
export class ChangeRecorder {
  readonly root: ChangeTree = [];
  /** Whether the caller wants to be asked before each change. */
  readonly asks: boolean;
  copied = 0;
  unchanged = 0;
  deleted = 0;
  bytes = 0;
  readonly #run: RunContext;
  readonly #options: LedgerOptions;
  /** The destination, if the paths from there differ from the source's. */
  readonly #top: string | undefined;
  /** The answer to every further question, once there is one. */
  #standing: boolean | undefined;
  #bytesSoFar = 0;

  constructor(run: RunContext, options: LedgerOptions, top?: string) {
    this.#top = top;
    this.#run = run;
    this.#options = options;
    this.asks = options.confirm !== undefined;
    this.#standing = options.confirm ? undefined : true;
  }

  /** Slot 0 is for a directory's own changes, and the next ones for its children's. */
  sectionIn(parent: ChangeTree, index: number): ChangeTree {
    if (this.#options.collect === false) return parent;
    return (parent[index] ??= []) as ChangeTree;
  }

  *allows(change: MirrorChange): Task<boolean> {
    if (this.#standing !== undefined) return this.#standing;
    const answer: unknown = yield* this.#run.call(this.#options.confirm!, this.#asPlaced(change));
    this.#run.checkpoint();
    if (answer === 'yes' || answer === 'no') return answer === 'yes';
    if (answer === 'all' || answer === 'none') return (this.#standing = answer === 'all');
    const message = `confirm must return 'yes', 'no', 'all' or 'none', but gave ${describeValue(answer)}`;
    throw new TreeportError('INVALID_ANSWER', message);
  }

  /** The change goes last in the section, or last in the numbered slot of it. */
  *record(section: ChangeTree, given: MirrorChange, slot = section.length): Task {
    const change = this.#asPlaced(given);
    const { collect, onChange } = this.#options;
    if (change.kind === 'delete') this.deleted++;
    else if (change.type !== 'directory') this.copied++;
    if (change.kind !== 'delete' && change.type === 'file') this.bytes += change.size;
    if (collect !== false) section[slot] = section[slot] ? [section[slot], change] : change;
    if (onChange) yield* this.#run.call(onChange, change);
  }

  *keep(entry: Entry): Task {
    const { onUnchanged } = this.#options;
    this.unchanged++;
    if (onUnchanged) yield* this.#run.call(onUnchanged, entry);
  }

  #asPlaced(change: MirrorChange): MirrorChange {
    return this.#top === undefined
      ? change
      : { ...change, relativePath: pathBelow(this.#top, change.path) };
  }

  *progress(path: string, moreBytes: number): Task {
    const { onProgress } = this.#options;
    this.#bytesSoFar += moreBytes;
    if (!onProgress) return;
    yield* this.#run.call(onProgress, { files: this.copied, bytes: this.#bytesSoFar, path });
  }

  totals(): Pick<MirrorResult, 'copied' | 'unchanged' | 'deleted' | 'bytes' | 'changes'> {
    const changes: MirrorChange[] = [];
    const pending: ChangeTree = [this.root];
    while (pending.length > 0) {
      const next = pending.pop();
      if (Array.isArray(next)) for (let at = next.length - 1; at >= 0; at--) pending.push(next[at]);
      else if (next) changes.push(next);
    }
    const { copied, unchanged, deleted, bytes } = this;
    return { copied, unchanged, deleted, bytes, changes };
  }
}
