import { attempt, failed, type Stat, type Task, type TempPurpose } from '@treeport/fs';
import type { Workshop } from './context.ts';
import { writeEntry } from './create-entry.ts';
import { pathOf, type Spot } from './entry-tracker.ts';

/**
 * Gives a file or link a second, temporary name, so that its own name is never empty: a hard link,
 * or failing that a copy. Undefined where neither can be made, as on a full drive.
 */
export function* duplicate(shop: Workshop, old: Spot, stat: Stat, purpose: TempPurpose) {
  const { job } = shop;
  const { io } = job.endpoints[0];
  const from = pathOf(old);

  function* copy(path: string): Task {
    const isLink = stat.type === 'symlink';
    const now = yield* io.lstat(from);
    const wanted = {
      stat: now,
      explicit: isLink ? { mtimeMs: now.mtimeMs } : {},
      hasDefaultMode: false,
      content: isLink ? undefined : { endpointIndex: 0, path: from, stat: now },
      target: isLink ? yield* io.readlink!(from) : undefined,
    };
    const around = yield* shop.directories.surroundingsIn(old.at.directory!);
    yield* writeEntry(job, path, wanted, { ...around, isMoving: false });
  }

  const linked = yield* secondName(shop, old, purpose);
  // A copy that a rollback put back would be cut off from the file's other names.
  const canCopy = stat.type === 'file' || (stat.type === 'symlink' && io.readlink);
  if (linked || !canCopy || (stat.nlink ?? 1) > 1) return linked;
  return yield* tryToMake(shop, old, purpose, copy);
}

export function* secondName(shop: Workshop, old: Spot, purpose: TempPurpose = 'spare') {
  const { io } = shop.job.endpoints[0];
  function* link(path: string): Task {
    yield* io.link!(pathOf(old), path);
    // A wrapper that rewrites paths may have let this call through as it was.
    yield* io.lstat(path);
  }
  return io.link && (yield* tryToMake(shop, old, purpose, link));
}

function* tryToMake(
  { job, names }: Workshop,
  old: Spot,
  purpose: TempPurpose,
  make: (path: string) => Task,
): Task<Spot | undefined> {
  const { io } = job.endpoints[0];
  const spare: Spot = { at: names.beside(old.at, purpose), label: old.label };
  if (!failed(yield* attempt(names.create(spare, make)))) return spare;
  const left = yield* attempt(io.lstat(pathOf(spare)));
  if (!failed(left)) yield* io.unlink(pathOf(spare));
  else if (left.code !== 'ENOENT') throw left;
  return undefined;
}
