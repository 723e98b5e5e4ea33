// Lazy copies onto an overlay. A copy has two steps: take a snapshot of the source, which is
// usually just a `ContentRef`, and write that snapshot to the target. The bytes are read only when
// needed.
import { assertSourceUnchanged } from '@treeport/changeset';
import {
  attempt,
  failed,
  hooksOf,
  isContentRef,
  nodeAt,
  resolve,
  resolveForWrite,
  throwErrno,
  toMemoryContent,
  type ContentSnapshot,
  type Endpoint,
  type Stat,
  type Task,
} from '@treeport/fs';
import { storedAttributes } from '../base/volumes.ts';
import type { OverlayStore } from './overlay-store.ts';

/** Implements the `snapshotContent` hook. The snapshot counts as a read of the file. */
export function* snapshotContent(store: OverlayStore, path: string): Task<ContentSnapshot> {
  const file = nodeAt(store, yield* resolve(store, path, 'always', 'read'));
  if (file.children) throwErrno('EISDIR');
  yield* store.checkAccess(file, 'read');
  const content = yield* store.contentToCopy(file);
  const { layer } = store.session;
  layer.recordRead(file.inode);
  return { content, endpoints: layer.endpoints, mode: file.inode.stat.mode };
}

/** Implements the `copyNew` hook: an exclusive copy and `setMtime` in one call. */
export function* copyNew(store: OverlayStore, from: string, to: string, mtimeMs: number): Task {
  const { content, mode } = yield* snapshotContent(store, from);
  const resolved = yield* resolveForWrite(store, to, true);
  const { capabilities = {}, inode: parent } = resolved.directory;
  const attributes = storedAttributes(capabilities, parent.stat, { mtimeMs });
  const { inode } = yield* store.writeCopy(resolved, content, mode);
  store.session.editor.setAttributes(inode, attributes);
}

/**
 * Takes a snapshot of a file on any file system: the first step of `copyFrom`. The source may lead
 * back to this overlay, so the caller must not hold the serial lock.
 */
export function* snapshotSource(
  store: OverlayStore,
  endpoint: Endpoint,
  path: string,
): Task<ContentSnapshot> {
  const { snapshotContent: snapshotInSource } = hooksOf(endpoint.fs);
  if (snapshotInSource) return yield* resolveThroughOverlays(store, yield* snapshotInSource(path));
  const observedIds = new Set<Stat['id']>();
  store.statObservers.add(observedIds);
  let stat: Stat;
  try {
    stat = yield* endpoint.io.stat(path);
  } finally {
    store.statObservers.delete(observedIds);
  }
  const { type, mode } = stat;
  if (type === 'directory') throwErrno('EISDIR');
  // The `stat` reached this overlay, so the source wraps it and would change with it. Read it now.
  if (observedIds.has(stat.id)) {
    return {
      content: toMemoryContent(new Uint8Array(yield* endpoint.io.readFile(path))),
      endpoints: [],
      mode,
    };
  }
  if (endpoint.io.access) yield* endpoint.io.access(path, 'read');
  // The path may be relative, and the working directory may change before the commit.
  return {
    content: { endpointIndex: 0, path: yield* endpoint.io.realpath(path), stat },
    endpoints: [endpoint],
    mode,
  };
}

/**
 * Follows a snapshot from another overlay down to where its bytes are stored. The snapshot may
 * refer to that overlay's base, which may be this overlay or a wrapper of it, and so may change.
 */
export function* resolveThroughOverlays(
  store: OverlayStore,
  snapshot: ContentSnapshot,
): Task<ContentSnapshot> {
  const endpointOf = ({ content, endpoints }: ContentSnapshot) =>
    isContentRef(content) ? endpoints[content.endpointIndex] : undefined;
  const { content, mode } = snapshot;
  const endpoint = endpointOf(snapshot);
  if (
    !endpoint ||
    !isContentRef(content) ||
    content.part ||
    endpoint.fs === store.session.layer.endpoints[0].fs
  )
    return snapshot;
  const deeper = yield* attempt(snapshotSource(store, endpoint, content.path));
  if (!failed(deeper) && endpointOf(deeper)?.fs === endpoint.fs) return snapshot;
  // `deeper` describes the source as it is now, so it would hide a change since the snapshot.
  yield* assertSourceUnchanged(snapshot.endpoints, content);
  if (failed(deeper)) throw deeper;
  return { ...deeper, mode };
}

/** Creates or overwrites a file with a snapshot: the second step of `copyFrom`. */
export function* writeLazyCopy(
  store: OverlayStore,
  path: string,
  { content, endpoints, mode }: ContentSnapshot,
): Task {
  const resolved = yield* resolveForWrite(store, path, false);
  const { layer } = store.session;
  const reindexed = isContentRef(content)
    ? { ...content, endpointIndex: layer.endpointIndexOf(endpoints[content.endpointIndex]!) }
    : content;
  yield* store.writeCopy(resolved, reindexed, mode);
  layer.recordReadOfCopy(reindexed);
}
