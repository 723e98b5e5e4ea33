import type { FileSystem } from '../port/port.ts';
import { attempt, type Task } from '../task/task.ts';
import {
  hooksOf,
  type InternalHooks,
  type LazyCopies,
  type UseBasePath,
} from './internal-hooks.ts';

/** What an overlay offers for a copy that reads no bytes. */
export type OverlayAccess = LazyCopies & Required<Pick<InternalHooks, 'snapshotContent'>>;

/** Whether it is an overlay, or a sandbox or a mount tree with one beneath it. */
export function mayReachOverlay(fs: FileSystem): boolean {
  const { lazyCopies: pendingCopies, withBasePath } = hooksOf(fs);
  return Boolean(pendingCopies ?? withBasePath);
}

/**
 * Runs `use` on the overlay that holds an existing path, beneath any sandboxes and mounts, whose
 * rules apply. Gives undefined if no overlay holds it.
 */
export function* withOverlayAt<T>(
  fs: FileSystem,
  path: string,
  right: 'read' | 'write',
  use: (overlay: OverlayAccess, path: string) => Task<T>,
): Task<T | undefined> {
  const { snapshotContent: pin, lazyCopies: pendingCopies, withBasePath } = hooksOf(fs);
  if (pin && pendingCopies) return yield* use({ snapshotContent: pin, ...pendingCopies }, path);
  const inBase: UseBasePath<T | undefined> = (base, inner) =>
    withOverlayAt(base, inner, right, use);
  return withBasePath && (yield* withBasePath(path, right, inBase));
}

/** Whether an overlay holds the path. False too where that cannot be found out. */
export function* isOnOverlay(fs: FileSystem, path: string): Task<boolean> {
  const finding = withOverlayAt(fs, path, 'read', function* () {
    return true;
  });
  return (yield* attempt(finding)) === true;
}
