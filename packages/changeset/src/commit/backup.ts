import { attempt, failed, type Stat, type Task, type TempPurpose } from '@treeport/fs';
import type { CommitContext } from './context.ts';
import { createEntry } from './create-entry.ts';
import { pathOf, type TrackedEntry } from './entry-tracker.ts';

/**
 * Gives a file or link a second, temporary name, so that its own name is never empty: a hard link,
 * or failing that a copy. Undefined where neither can be made, as on a full drive.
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
    const isLink = stat.type === 'symlink';
    const now = yield* io.lstat(from);
    const spec = {
      stat: now,
      explicit: isLink ? { mtimeMs: now.mtimeMs } : {},
      hasDefaultMode: false,
      content: isLink ? undefined : { endpointIndex: 0, path: from, stat: now },
      target: isLink ? yield* io.readlink!(from) : undefined,
    };
    const parent = yield* context.directories.parentInfoOf(old.location.directory!);
    yield* createEntry(bound, path, spec, { ...parent, isMoving: false });
  }

  const linked = yield* createLinkBackup(context, old, purpose);
  // A copy that a rollback put back would be cut off from the file's other names.
  const canCopy = stat.type === 'file' || (stat.type === 'symlink' && io.readlink);
  if (linked || !canCopy || (stat.nlink ?? 1) > 1) return linked;
  return yield* tryCreateBackup(context, old, purpose, copy);
}

export function* createLinkBackup(
  context: CommitContext,
  old: TrackedEntry,
  purpose: TempPurpose = 'spare',
) {
  const { io } = context.bound.endpoints[0];
  function* link(path: string): Task {
    yield* io.link!(pathOf(old), path);
    // A wrapper that rewrites paths may have let this call through as it was.
    yield* io.lstat(path);
  }
  return io.link && (yield* tryCreateBackup(context, old, purpose, link));
}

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
