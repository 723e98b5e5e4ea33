// Backs up a file or symlink under a temp name, while the original stays in place. The original can
// then be replaced by one atomic rename, so its path never ceases to exist.
import { attempt, failed, type Stat, type Task, type TempPurpose } from '@treeport/fs';
import type { CommitContext } from './context.ts';
import { createEntry } from './create-entry.ts';
import { pathOf, type TrackedEntry } from './entry-tracker.ts';

/**
 * Creates a backup: a hard link, or failing that a copy. Returns undefined if neither is possible
 * (on a full volume, say), and the caller must then move the original aside instead.
 */
export function* createBackup(
  context: CommitContext,
  old: TrackedEntry,
  stat: Stat,
  purpose: TempPurpose,
) {
  const { bound } = context;
  const { io } = bound.endpoints[0];
  const from = pathOf(old);

  function* copy(path: string): Task {
    const isSymlink = stat.type === 'symlink';
    const current = yield* io.lstat(from);
    const spec = {
      stat: current,
      explicit: isSymlink ? { mtimeMs: current.mtimeMs } : {},
      hasDefaultMode: false,
      content: isSymlink ? undefined : { endpointIndex: 0, path: from, stat: current },
      target: isSymlink ? yield* io.readlink!(from) : undefined,
    };
    const parent = yield* context.directories.parentInfoOf(old.location.directory!);
    yield* createEntry(bound, path, spec, { ...parent, isMoving: false });
  }

  const linked = yield* createLinkBackup(context, old, purpose);
  const canCopy = stat.type === 'file' || (stat.type === 'symlink' && io.readlink);
  // A rollback that restored a copy would detach the file from its other hard links.
  if (linked || !canCopy || (stat.nlink ?? 1) > 1) return linked;
  return yield* tryCreateBackup(context, old, purpose, copy);
}

/** Creates a backup as a hard link. Returns undefined if that is not possible. */
export function* createLinkBackup(
  context: CommitContext,
  old: TrackedEntry,
  purpose: TempPurpose = 'backup',
) {
  const { io } = context.bound.endpoints[0];
  function* link(path: string): Task {
    yield* io.link!(pathOf(old), path);
    // A wrapper that rewrites paths may not override `link`, so check where the link was created.
    yield* io.lstat(path);
  }
  return io.link && (yield* tryCreateBackup(context, old, purpose, link));
}

/**
 * Runs `create` on a new temp name. On failure, removes any partial result and returns undefined.
 */
function* tryCreateBackup(
  { bound, ops }: CommitContext,
  old: TrackedEntry,
  purpose: TempPurpose,
  create: (path: string) => Task,
): Task<TrackedEntry | undefined> {
  const { io } = bound.endpoints[0];
  const backup: TrackedEntry = {
    location: ops.tempLocationBeside(old.location, purpose),
    userPath: old.userPath,
  };
  if (!failed(yield* attempt(ops.create(backup, create)))) return backup;
  const leftover = yield* attempt(io.lstat(pathOf(backup)));
  if (!failed(leftover)) yield* io.unlink(pathOf(backup));
  else if (leftover.code !== 'ENOENT') throw leftover;
  return undefined;
}
