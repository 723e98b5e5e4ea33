import {
  attempt,
  failed,
  ignoreEnoent,
  isNotPermitted,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';

/** For each source file with several names, the first name that has a true copy in the destination. */
export class HardLinks {
  readonly #io: TaskFs;
  readonly #copies = new Map<string, { path: string; id: string | undefined }>();

  constructor(io: TaskFs) {
    this.#io = io;
  }

  /** Through a kept link, another file's copy may have taken its place since. */
  *copyOf({ id }: Stat): Task<string | undefined> {
    const copy = this.#copies.get(id!);
    return copy && (yield* this.#idAt(copy.path)) === copy.id ? copy.path : undefined;
  }

  *noteCopy({ id }: Stat, path: string): Task {
    this.#copies.set(id!, { path, id: yield* this.#idAt(path) });
  }

  *#idAt(path: string): Task<string | undefined> {
    return (yield* ignoreEnoent(this.#io.lstat(path)))?.id;
  }

  /** Where the destination has no ids, nothing shows that two names are not one file. */
  *isLinked(copy: string, existing: Stat): Task<boolean> {
    return (yield* this.#io.lstat(copy)).id === existing.id;
  }

  /** False where the file cannot have another name there, and has to be copied. */
  *link(copy: string, path: string): Task<boolean> {
    const outcome = yield* attempt(this.#io.link!(copy, path));
    if (!failed(outcome)) return true;
    if (isNotPermitted(outcome) || outcome.code === 'EXDEV' || outcome.code === 'EMLINK')
      return false;
    throw outcome;
  }
}

export function hasOtherNames({ type, nlink = 1, id }: Stat): boolean {
  return type === 'file' && nlink > 1 && id !== undefined;
}
