// `copyFile` between two mounts. A large file is streamed, or becomes a lazy copy on an overlay.
import {
  CHUNK_BYTES,
  hooksOf,
  ignoreEnoent,
  isContentRef,
  mayReachOverlay,
  readContent,
  streamContent,
  withOverlayAt,
  type ContentSnapshot,
  type Stat,
  type Task,
} from '@treeport/fs';
import type { LazyCopySources } from './lazy-copy-sources.ts';
import type { Route } from './mount-table.ts';

const OWNER_WRITE = 0o200;
const PERMISSIONS = 0o777;

/** Copies a file to another mount. Set-id bits are dropped, since the owner may differ. */
export function* copyAcross(from: Route, to: Route, sources: LazyCopySources): Task {
  const { mount, path } = to;
  const { io } = mount;
  const stat = yield* from.mount.io.stat(from.path);
  const old = yield* ignoreEnoent(io.stat(path));
  // Two mounts may expose the same file, and opening the target would truncate the source.
  if (old?.id !== undefined && old.id === stat.id) return;
  const mode = stat.mode & PERMISSIONS;
  const [endpoints, content] = [[from.mount], { endpointIndex: 0, path: from.path, stat }];
  const bytes =
    stat.size > CHUNK_BYTES && io.open ? undefined : yield* readContent(endpoints, content);

  // The copy must never be more readable than the source, even for a moment.
  const interimMode = io.chmod ? mode | OWNER_WRITE : mode;
  if (old && io.chmod && old.mode & ~interimMode) yield* io.chmod(path, old.mode & interimMode);
  yield* io.writeFile(path, bytes ?? '', { mode: interimMode });
  if (!bytes && !(yield* copyOntoOverlay(from, stat, to, sources))) {
    yield* streamContent(io, path, endpoints, content);
  }
  if (io.chmod) yield* io.chmod(path, mode);
}

/**
 * Makes the target a lazy copy, since an overlay would keep streamed bytes in memory. Returns false
 * if the target is not on an overlay, the source could vanish without a copy-up, or the commits of
 * two overlays could deadlock.
 */
function* copyOntoOverlay(
  from: Route,
  stat: Stat,
  to: Route,
  sources: LazyCopySources,
): Task<boolean> {
  if (!mayReachOverlay(to.mount.fs)) return false;
  const source = yield* withOverlayAt(from.mount.fs, from.path, 'read', function* (overlay, path) {
    return { overlay, snapshot: yield* overlay.snapshotContent(path) };
  });
  const inMount = { content: { endpointIndex: 0, path: from.path, stat }, endpoints: [from.mount] };
  const snapshot: ContentSnapshot = {
    ...(source?.snapshot ?? inMount),
    mode: stat.mode & PERMISSIONS,
  };
  const { content, endpoints } = snapshot;
  const isCopied = yield* withOverlayAt(to.mount.fs, to.path, 'write', function* (target, path) {
    // Bytes in memory never change, and an overlay's own writes never invalidate its lazy copies.
    if (!isContentRef(content) || target.copyLazily === source?.overlay.copyLazily) {
      yield* target.copyLazily(path, snapshot);
      return true;
    }
    const isOnDisk = content.endpointIndex === 0 && hooksOf(endpoints[0]!.fs).isDisk;
    // A commit waits for its dependents' locks, so the overlays must not depend on each other.
    const mayDeadlock = source !== undefined && !target.dependents.isEmpty;
    if (!isOnDisk || target.isStacked || mayDeadlock) return false;
    const copyUp = yield* target.copyLazily(path, snapshot);
    sources.add(from, stat, copyUp);
    source?.overlay.dependents.add(content, copyUp);
    return true;
  });
  return isCopied ?? false;
}
