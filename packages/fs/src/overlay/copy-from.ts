import { refuse } from '../errors.ts';
import type { FileSystem, Stat } from '../port.ts';
import { placeToWrite } from '../posix/posix-io.ts';
import { nodeAt, resolve } from '../posix/resolve.ts';
import { ioOf } from '../task/io.ts';
import type { Lock } from '../task/lock.ts';
import type { Task } from '../task/task.ts';
import type { Side } from '../transfer.ts';
import type { Content } from './content.ts';
import type { OverlayStore } from './overlay-store.ts';

export interface Workings {
  readonly store: OverlayStore;
  readonly lock: Lock;
}

/** The workings of every overlay, by which one takes a file from another without reading it. */
export const overlays = new WeakMap<FileSystem, Workings>();

interface Found {
  readonly content: Content;
  readonly mode: number;
}

/** An overlay's `copyFrom`. The source may be the overlay itself, so it is asked without the lock. */
export function* copyFrom(own: Workings, source: FileSystem, from: string, to: string): Task {
  const other = overlays.get(source);
  const found = other
    ? yield* other.lock.hold(false, findInOverlay(other.store, from))
    : yield* findElsewhere(own.store, sideOf(source), from);
  yield* own.lock.hold(true, adopt(own.store, to, found));
}

/** What the file holds now stays put, whatever that overlay does next. */
function* findInOverlay(store: OverlayStore, path: string): Task<Found> {
  const file = nodeAt(store, yield* resolve(store, path, 'always'));
  if (file.children) refuse('EISDIR');
  yield* store.demand(file, 'read');
  return { content: store.contentOf(file), mode: file.stat.mode };
}

function* findElsewhere(store: OverlayStore, side: Side, path: string): Task<Found> {
  const described = new Set<Stat['id']>();
  store.listeners.add(described);
  let stat: Stat;
  try {
    stat = yield* side.io.stat(path);
  } finally {
    store.listeners.delete(described);
  }
  if (stat.type === 'directory') refuse('EISDIR');
  // A source that had to ask this overlay is a wrapper around it, and would change with it.
  if (described.has(stat.id)) return { content: yield* side.io.readFile(path), mode: stat.mode };
  if (side.io.access) yield* side.io.access(path, 'read');
  // The path may be relative, and the working directory may change before the commit.
  return { content: { side, path: yield* side.io.realpath(path), stat }, mode: stat.mode };
}

function* adopt(store: OverlayStore, path: string, { content, mode }: Found): Task {
  store.adopt(yield* placeToWrite(store, path, false), content, mode);
}

const sides = new WeakMap<FileSystem, Side>();

function sideOf(fs: FileSystem): Side {
  if (!sides.has(fs)) sides.set(fs, { fs, io: ioOf(fs) });
  return sides.get(fs)!;
}
