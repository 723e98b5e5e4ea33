import { FileSystemError } from '../errors.ts';
import type { Stat } from '../port.ts';
import { needed } from '../task/io.ts';
import { attempt, failed, unlessAbsent, type Task } from '../task/task.ts';
import { discardTemporary, temporaryPath } from '../temporary.ts';
import { createFile } from '../transfer.ts';
import { OWNER_ALL, unlock } from '../unlock.ts';
import { planCommit, type CommitPlan, type Placement } from './commit-plan.ts';
import { ConflictError, findConflicts, isUnchanged, refuseAliases } from './conflicts.ts';
import { differencesOf, keepsBaseContent, type Difference } from './differences.ts';
import type { Node } from './layer.ts';
import type { OverlayStore } from './overlay-store.ts';

/**
 * Commits overlays together. Every byte of every one is copied to a temporary file before any path
 * is replaced or deleted, so no step can destroy another's input, and a failure up to then changes
 * nothing.
 */
export function* commitAll(stores: readonly OverlayStore[]): Task {
  const commits = stores.map((store) => new Commit(store));
  yield* refuseConflicts(commits);
  for (const { base, layer } of stores) yield* refuseAliases(base, layer);

  try {
    for (const commit of commits) yield* commit.stage();
    // Staging can take hours, in which the base may have changed too.
    yield* refuseConflicts(commits);
    for (const commit of commits) yield* commit.place();
    for (const commit of commits) yield* commit.finish();
  } catch (error) {
    let kept: string[] = [];
    for (const commit of commits) kept = kept.concat(yield* commit.abandon());
    if (kept.length === 0 || !failed(error)) throw error;
    const reason = `${error.reason} (${kept.join('; ')})`;
    throw new FileSystemError(error.code, error.operation, error.path, { reason, cause: error });
  }
  for (const store of stores) store.reset();
}

function* refuseConflicts(commits: readonly Commit[]): Task {
  let conflicts: string[] = [];
  for (const commit of commits) conflicts = conflicts.concat(yield* commit.conflicts());
  if (conflicts.length > 0) throw new ConflictError(conflicts);
}

class Commit {
  readonly #store: OverlayStore;
  readonly #differences: Difference[];
  readonly #plan: CommitPlan;
  /** The temporary file of each placement that is staged and not yet in place. */
  readonly #staged = new Map<Placement, string>();
  /** Each workplace as it was found, and whether it had to be unlocked. */
  readonly #found = new Map<string, { stat: Stat; unlocked: boolean }>();
  #hasReplaced = false;

  constructor(store: OverlayStore) {
    this.#store = store;
    this.#differences = differencesOf(store.layer);
    this.#plan = planCommit(store.layer, this.#differences);
  }

  get #io() {
    return this.#store.base.io;
  }

  conflicts(): Task<string[]> {
    return findConflicts(
      this.#store.base,
      this.#store.layer,
      this.#differences,
      new Set(this.#staged.values()),
    );
  }

  *stage(): Task {
    for (const path of this.#plan.workplaces) {
      const stat = yield* this.#io.lstat(path);
      this.#found.set(path, { stat, unlocked: yield* unlock(this.#io, path, stat.mode) });
    }
    for (const placement of this.#plan.placements) {
      if (placement.movedFrom !== undefined) continue;
      // No later run takes a `.kept` file for a leftover.
      const path = temporaryPath(placement.stageIn, placement.outlivesInput ? 'kept' : 'tmp');
      this.#staged.set(placement, path);
      yield* this.#copyTo(path, placement.node);
    }
  }

  *place(): Task {
    const io = this.#io;
    this.#hasReplaced = true;
    yield* this.#remove(this.#plan.obstacles);
    for (const { path, stat } of this.#plan.newDirectories) {
      yield* io.mkdir(path, { mode: stat.mode | OWNER_ALL });
    }
    for (const placement of this.#plan.placements) {
      const { path } = placement.node;
      if (placement.mayCollide && (yield* unlessAbsent(io.lstat(path)))) {
        const reason = 'the file system takes this name for another that the commit wrote';
        throw new FileSystemError('EEXIST', 'rename', path, { reason });
      }
      yield* io.rename(placement.movedFrom ?? this.#staged.get(placement)!, path);
      this.#staged.delete(placement);
    }
  }

  *finish(): Task {
    yield* this.#remove(this.#plan.deletions);
    const staged = this.#plan.placements.filter(({ movedFrom }) => movedFrom === undefined);
    const copied = new Set(staged.map(({ node }) => node));
    const byPath = new Map(this.#differences.map((each) => [each.path, each]));
    // Children first: a directory's final mode may shut the way to them.
    for (const path of [...new Set([...byPath.keys(), ...this.#found.keys()])].sort().reverse()) {
      const difference = byPath.get(path);
      const node = difference?.after;
      if (!difference) yield* this.#restore(path);
      else if (node?.children) yield* this.#finishDirectory(node, difference.before);
      else if (node && keepsBaseContent(node) && !copied.has(node)) yield* this.#finishFile(node);
    }
  }

  /** Clears up after a failure, and tells of each copy that must stay. */
  *abandon(): Task<string[]> {
    const kept: string[] = [];
    for (const [{ node, outlivesInput }, path] of this.#staged) {
      if (outlivesInput && this.#hasReplaced) kept.push(`'${node.path}' is kept as '${path}'`);
      else yield* discardTemporary(this.#io, path);
    }
    for (const [path, { stat, unlocked }] of [...this.#found].reverse()) {
      // The commit may have put a link where the directory was, or above it.
      const now = unlocked && (yield* attempt(this.#io.lstat(path)));
      if (now && !failed(now) && isUnchanged(stat, now))
        yield* attempt(this.#io.chmod!(path, stat.mode));
    }
    return kept;
  }

  *#copyTo(path: string, node: Node): Task {
    const { base, layer } = this.#store;
    const { type, mode, mtimeMs } = node.stat;
    if (type === 'other') {
      const reason = 'a FIFO, socket or device cannot move from a path that is used again';
      throw new FileSystemError('ENOTSUP', 'rename', node.origin!.path, { reason });
    }
    if (type === 'symlink') {
      return yield* needed(base.io, 'symlink', node.path)(yield* this.#store.target(node), path);
    }
    const attributes = { mode, mtimeMs, durable: layer.durable };
    yield* createFile(base, path, this.#store.contentOf(node), attributes);
  }

  *#remove(doomed: readonly Difference[]): Task {
    for (const { path, before } of doomed.toReversed()) {
      yield* before!.type === 'directory' ? this.#io.rmdir(path) : this.#io.unlink(path);
    }
  }

  *#finishFile({ path, stat, origin }: Node): Task {
    if (stat.mtimeMs !== origin!.stat.mtimeMs) yield* this.#io.setMtime!(path, stat.mtimeMs);
    if (stat.mode !== origin!.stat.mode) yield* this.#io.chmod!(path, stat.mode);
  }

  *#finishDirectory({ path, stat, timeIsIncidental }: Node, before: Stat | undefined): Task {
    const io = this.#io;
    if (!timeIsIncidental && io.setMtime) yield* io.setMtime(path, stat.mtimeMs);
    if (this.#store.layer.durable && io.flush) yield* io.flush(path);
    const found = this.#found.get(path);
    if (before?.type !== 'directory' || before.mode !== stat.mode) {
      if (io.chmod) yield* io.chmod(path, stat.mode);
    } else if (found?.unlocked) {
      yield* io.chmod!(path, found.stat.mode);
    }
  }

  /** Puts back a directory in which the overlay only wrote over files. */
  *#restore(path: string): Task {
    const io = this.#io;
    const { stat, unlocked } = this.#found.get(path)!;
    // Only the owner may set a time, and anyone who may write there can commit.
    if (io.setMtime) yield* attempt(io.setMtime(path, stat.mtimeMs));
    if (this.#store.layer.durable && io.flush) yield* io.flush(path);
    if (unlocked) yield* io.chmod!(path, stat.mode);
  }
}
