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
import { kept } from '../base/volumes.ts';
import type { OverlayStore } from './overlay-store.ts';

/** An overlay's `pin`. */
export function* pinIn(store: OverlayStore, path: string): Task<ContentSnapshot> {
  const file = nodeAt(store, yield* resolve(store, path, 'always', 'read'));
  if (file.children) throwErrno('EISDIR');
  yield* store.checkAccess(file, 'read');
  const content = yield* store.contentToCopy(file);
  const { layer, serial } = store.session;
  serial.validate();
  layer.noteRead(file.inode);
  return { content, endpoints: layer.sides, mode: file.inode.stat.mode };
}

/** An overlay's `copyNew`. */
export function* copyNew(store: OverlayStore, from: string, to: string, mtimeMs: number): Task {
  const { content, mode } = yield* pinIn(store, from);
  const place = yield* resolveForWrite(store, to, true);
  const { drive = {}, inode: around } = place.directory;
  const time = kept(drive, around.stat, { mtimeMs });
  const { inode } = yield* store.adopt(place, content, mode);
  store.session.edits.set(inode, time);
}

/** The first half of `copyFrom`. The source may lead to the overlay itself, so no lock may be held. */
export function* findSource(
  store: OverlayStore,
  side: Endpoint,
  path: string,
): Task<ContentSnapshot> {
  const { snapshotContent: pin } = hooksOf(side.fs);
  if (pin) return yield* followed(store, yield* pin(path));
  const described = new Set<Stat['id']>();
  store.listeners.add(described);
  let stat: Stat;
  try {
    stat = yield* side.io.stat(path);
  } finally {
    store.listeners.delete(described);
  }
  const { type, mode } = stat;
  if (type === 'directory') throwErrno('EISDIR');
  // A source that had to ask this overlay is a wrapper around it, and would change with it.
  if (described.has(stat.id)) {
    return {
      content: toMemoryContent(new Uint8Array(yield* side.io.readFile(path))),
      endpoints: [],
      mode,
    };
  }
  if (side.io.access) yield* side.io.access(path, 'read');
  // The path may be relative, and the working directory may change before the commit.
  return {
    content: { endpointIndex: 0, path: yield* side.io.realpath(path), stat },
    endpoints: [side],
    mode,
  };
}

/** Another overlay's bytes may lie in its base, and that may be this overlay, or lead to it. */
export function* followed(store: OverlayStore, pinned: ContentSnapshot): Task<ContentSnapshot> {
  const homeOf = ({ content, endpoints: sides }: ContentSnapshot) =>
    isContentRef(content) ? sides[content.endpointIndex] : undefined;
  const { content, mode } = pinned;
  const home = homeOf(pinned);
  if (
    !home ||
    !isContentRef(content) ||
    content.part ||
    home.fs === store.session.layer.sides[0].fs
  )
    return pinned;
  const deeper = yield* attempt(findSource(store, home, content.path));
  if (!failed(deeper) && homeOf(deeper)?.fs === home.fs) return pinned;
  // `deeper` describes the source as it is now, so it would hide a change since `content` was pinned.
  yield* assertSourceUnchanged(pinned.endpoints, content);
  if (failed(deeper)) throw deeper;
  return { ...deeper, mode };
}

/** The second half. */
export function* adopt(
  store: OverlayStore,
  path: string,
  { content, endpoints: sides, mode }: ContentSnapshot,
): Task {
  const place = yield* resolveForWrite(store, path, false);
  const { layer } = store.session;
  const own = isContentRef(content)
    ? { ...content, endpointIndex: layer.indexOf(sides[content.endpointIndex]!) }
    : content;
  yield* store.adopt(place, own, mode);
  layer.noteReadOfCopy(own);
}
