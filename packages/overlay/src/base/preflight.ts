// Runs each change past the base's `preflight` hook before the overlay accepts it. A sandbox's
// access policy or a mount boundary then fails the call itself, instead of the later commit.
import {
  attempt,
  failed,
  joinPath,
  resolve,
  type EntryType,
  type InodeStore,
  type PlannedChange,
  type Preflight,
  type ResolvedPath,
  type Task,
} from '@treeport/fs';
import type { Dentry } from '../layer/inode.ts';

/** Describes each dentry edit as a `PlannedChange`. Each method throws the base's error. */
export class BasePreflight {
  readonly #preflight: Preflight;

  constructor(preflight: Preflight) {
    this.#preflight = preflight;
  }

  checkCreate(resolved: ResolvedPath<Dentry>, type: EntryType): Task {
    return this.#preflight({ kind: 'create', path: pathAt(resolved), type });
  }

  /** Entries without a `basePath` need no check here: `checkCreate` has covered them. */
  *checkModify({ basePath }: Dentry): Task {
    if (basePath !== undefined) yield* this.#preflight({ kind: 'modify', path: basePath });
  }

  /** `hasEntries` saves a listing of the base when the directory is known not to be empty. */
  *checkRemove({ basePath }: Dentry, hasEntries?: boolean): Task {
    if (basePath !== undefined)
      yield* this.#preflight({ kind: 'remove', path: basePath, hasEntries });
  }

  *checkHardLink(dentry: Dentry, resolved: ResolvedPath<Dentry>): Task {
    yield* this.checkModify(dentry);
    yield* this.checkCreate(resolved, dentry.inode.stat.type);
  }

  /** Checks that a rename or a hard link between two directories crosses no mount. */
  checkSameDevice(from: Dentry, to: Dentry): Task {
    return this.#preflight({ kind: 'cross-directory', path: from.path, to: to.path });
  }

  checkMove(dentry: Dentry, resolved: ResolvedPath<Dentry>): Task {
    return this.#checkMoveTo(dentry, pathAt(resolved));
  }

  /** Implements the overlay's own `preflight` hook, for a wrapper or an overlay on top of it. */
  *checkForWrapper(store: InodeStore<Dentry>, change: PlannedChange): Task {
    if (change.kind === 'create' || change.kind === 'cross-directory')
      return yield* this.#preflight(change);
    const resolved = yield* attempt(resolve(store, change.path, 'never'));
    if (failed(resolved) || !resolved.node) return;
    if (change.kind === 'move') yield* this.#checkMoveTo(resolved.node, change.to);
    else if (change.kind === 'remove') yield* this.checkRemove(resolved.node, change.hasEntries);
    else yield* this.checkModify(resolved.node);
  }

  /**
   * Checks moving a subtree to `path`. The base's check of a directory covers the entries that it
   * has there, so only those that were created or moved in need a check of their own.
   */
  *#checkMoveTo(top: Dentry, path: string): Task {
    const queue = [{ dentry: top, to: path }];
    for (const { dentry, to } of queue) {
      const { basePath, parent, children } = dentry;
      const baseParent = dentry === top ? undefined : parent!.basePath;
      if (basePath === undefined) {
        yield* this.#preflight({ kind: 'create', path: to, type: dentry.inode.stat.type });
      } else if (baseParent === undefined || basePath !== joinPath(baseParent, dentry.name)) {
        yield* this.#preflight({ kind: 'move', path: basePath, to });
      }
      for (const [key, child] of children ?? []) {
        if (child.isDirty) queue.push({ dentry: child, to: joinPath(to, key) });
      }
    }
  }
}

function pathAt({ directory, name }: ResolvedPath<Dentry>): string {
  return joinPath(directory.path, name);
}
