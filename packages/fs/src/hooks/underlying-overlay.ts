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
  const { lazyCopies, withBasePath } = hooksOf(fs);
  return Boolean(lazyCopies ?? withBasePath);
}

/**
 * Runs `use` on the overlay that holds an existing path, beneath any sandboxes and mounts, whose
 * rules apply. Gives undefined if no overlay holds it.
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

/** Whether an overlay holds the path. False too where that cannot be found out. */
export function* isOnOverlay(fs: FileSystem, path: string): Task<boolean> {
  const finding = withOverlayAt(fs, path, 'read', function* () {
    return true;
  });
  return (yield* attempt(finding)) === true;
}
