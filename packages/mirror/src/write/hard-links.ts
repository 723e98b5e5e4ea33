// Tracks hard links for `preserve.hardLinks`. The first name of a source inode is copied, and its
// later names become hard links to that copy.
import {
  attempt,
  failed,
  ignoreEnoent,
  isNotPermitted,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';

/** Whether a file has several names, and an id by which to match them. */
export function isHardLinked({ type, nlink = 1, id }: Stat): boolean {
  return type === 'file' && nlink > 1 && id !== undefined;
}

/** Maps each hard-linked source inode to an up-to-date copy of it in the destination. */
export class HardLinkTracker {
  readonly #copyBySourceId = new Map<string, { path: string; id: string | undefined }>();

  constructor(private readonly io: TaskFs) {}

  /**
   * Returns the path of the inode's copy, unless another file has replaced it through a kept
   * symlink.
   */
  *findCopy(source: Stat): Task<string | undefined> {
    const copy = this.#copyBySourceId.get(source.id!);
    return copy && (yield* this.#idAt(copy.path)) === copy.id ? copy.path : undefined;
  }

  *recordCopy(source: Stat, path: string): Task {
    this.#copyBySourceId.set(source.id!, { path, id: yield* this.#idAt(path) });
  }

  /**
   * Whether `existing` is a hard link to the copy. A destination without ids is assumed to be
   * linked.
   */
  *isLinkedTo(copyPath: string, existing: Stat): Task<boolean> {
    return (yield* this.io.lstat(copyPath)).id === existing.id;
  }

  /**
   * Creates a hard link. Returns false if none is possible there, so that the file has to be
   * copied.
   */
  *tryLink(copyPath: string, path: string): Task<boolean> {
    const outcome = yield* attempt(this.io.link!(copyPath, path));
    if (!failed(outcome)) return true;
    if (isNotPermitted(outcome) || outcome.code === 'EXDEV' || outcome.code === 'EMLINK')
      return false;
    throw outcome;
  }

  *#idAt(path: string): Task<string | undefined> {
    return (yield* ignoreEnoent(this.io.lstat(path)))?.id;
  }
}
