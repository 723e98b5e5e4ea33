// Finds the overlay beneath a stack of sandboxes and mounts, so that a large copy onto it can be
// lazy instead of being streamed into memory.
import type { FileSystem } from '../port/port.ts';
import { attempt, type Task } from '../task/task.ts';
import {
  hooksOf,
  type InternalHooks,
  type LazyCopies,
  type UseBasePath,
} from './internal-hooks.ts';

/** The hooks of an overlay that a lazy copy needs. */
export type OverlayAccess = LazyCopies & Required<Pick<InternalHooks, 'snapshotContent'>>;

/**
 * Whether `fs` is an overlay, or a sandbox or mount tree above one. A sandbox with a quota hides
 * its overlay, since a lazy copy would bypass the quota.
 */
export function mayReachOverlay(fs: FileSystem): boolean {
  const { lazyCopies, withBasePath } = hooksOf(fs);
  return Boolean(lazyCopies ?? withBasePath);
}

/**
 * Runs `use` on the overlay that contains an existing path, after each sandbox and mount above it
 * has checked `permission`. Returns undefined if no overlay is reachable: see `mayReachOverlay`.
 */
export function* withOverlayAt<T>(
  fs: FileSystem,
  path: string,
  permission: 'read' | 'write',
  use: (overlay: OverlayAccess, path: string) => Task<T>,
): Task<T | undefined> {
  const { snapshotContent, lazyCopies, withBasePath } = hooksOf(fs);
  if (snapshotContent && lazyCopies) return yield* use({ snapshotContent, ...lazyCopies }, path);
  const inBase: UseBasePath<T | undefined> = (base, inner) =>
    withOverlayAt(base, inner, permission, use);
  return withBasePath && (yield* withBasePath(path, permission, inBase));
}

/** Whether the path is on an overlay. False if the lookup fails. */
export function* isOnOverlay(fs: FileSystem, path: string): Task<boolean> {
  const finding = withOverlayAt(fs, path, 'read', function* () {
    return true;
  });
  return (yield* attempt(finding)) === true;
}
