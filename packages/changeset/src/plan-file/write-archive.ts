import {
  CHUNK_BYTES,
  CommitTempNames,
  createHasher,
  failed,
  FileSystemError,
  joinPath,
  normalizePath,
  parentPath,
  removeTempFile,
  toBytes,
  TreeportError,
  withHandle,
  wrapError,
  type Endpoint,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { statIfExists } from '../plan/preconditions.ts';
import {
  checksumText,
  FORMAT_VERSION,
  manifestText,
  MAX_ENTRIES,
  MAX_MANIFEST_BYTES,
  MEMBERS,
  versionText,
  type Manifest,
} from './format.ts';
import { parseManifest } from './manifest.ts';
import { isUndoPlan } from './read-archive.ts';
import { END_BYTES, headerOf, paddingOf } from './tar.ts';

/** It holds the bytes of files that may be private. */
const PLAN_MODE = 0o600;

type Write = (bytes: Uint8Array) => Task;

/** Stores a file of this size, whose bytes `feed` hands over, and gives their digest. */
export type Store = (size: number, feed: (write: Write) => Task) => Task<string>;

export interface Destination {
  readonly side: Endpoint;
  readonly path: string;
  readonly isUndo: boolean;
}

/** Writes a plan whole or not at all, and flushes it. `compose` stores its files, and then lists them. */
export function* writeArchive(to: Destination, compose: (store: Store) => Task<Manifest>): Task {
  const { side, path } = to;
  const { io } = side;
  yield* refuseTaken(to);
  const temporaries = new CommitTempNames();
  const directory = parentPath(yield* normalizePath(side, path));
  const temporary = joinPath(directory, temporaries.next(side));
  try {
    yield* writingTo(io, temporary, (write) => writeMembers(to, write, compose));
    if (io.flush) yield* io.flush(temporary);
    yield* refuseTaken(to);
    yield* io.rename(temporary, path);
    if (io.flush) yield* io.flush(directory);
  } catch (error) {
    yield* removeTempFile(io, temporary);
    throw failed(error) && error.path === temporary
      ? wrapError(error, error.operation, path)
      : error;
  } finally {
    temporaries.release();
  }
}

function* refuseTaken({ side: { io }, path, isUndo }: Destination): Task {
  const found = yield* statIfExists(io.lstat(path));
  if (!found) return;
  if (found.type === 'directory') throw new FileSystemError('EISDIR', 'writeFile', path);
  let reason: string | undefined;
  if (isUndo)
    reason = 'an undo plan replaces no file, which may be the only way back from an earlier commit';
  else if (found.type === 'other') reason = 'a plan must be saved to a regular file';
  else if (found.type === 'file' && (yield* isUndoPlan(io, path)))
    reason = 'that is an undo plan, which may be the only way back from an earlier commit';
  if (reason) throw new FileSystemError('EEXIST', 'writeFile', path, { reason });
}

function* writeMembers(
  { path, isUndo }: Destination,
  write: Write,
  compose: (store: Store) => Task<Manifest>,
): Task {
  function* member(name: string, size: number, feed: (write: Write) => Task): Task<string> {
    const digest = createHasher();
    yield* write(headerOf({ name, size }));
    yield* feed((piece) => {
      digest.add(piece);
      return write(piece);
    });
    yield* write(new Uint8Array(paddingOf(size)));
    return digest.finish();
  }
  const whole = (name: string, bytes: Uint8Array) => member(name, bytes.length, (to) => to(bytes));

  yield* whole(MEMBERS.version, toBytes(versionText(FORMAT_VERSION)));
  if (isUndo) yield* whole(MEMBERS.undo, new Uint8Array(0));
  let count = 0;
  const stored = new Map<string, number>();
  const manifest = yield* compose(function* (size, feed) {
    const digest = yield* member(MEMBERS.content(count++), size, feed);
    stored.set(digest, size);
    return digest;
  });
  const bytes = manifest.entries.length > MAX_ENTRIES ? undefined : toBytes(manifestText(manifest));
  if (!bytes || bytes.length > MAX_MANIFEST_BYTES) {
    const message = `${manifest.entries.length} changes are too many for one plan. Take them in parts, with "only"`;
    throw new TreeportError('PLAN_TOO_LARGE', message);
  }
  // An undo plan that turns out to be unreadable would do so too late.
  parseManifest(path, bytes, stored);
  yield* whole(MEMBERS.checksum, toBytes(checksumText(yield* whole(MEMBERS.manifest, bytes))));
  yield* write(new Uint8Array(END_BYTES));
}

/** Gathers small writes into large ones. Without `open`, the whole file is gathered. */
function* writingTo(io: TaskFs, path: string, produce: (write: Write) => Task): Task {
  let buffer = new Uint8Array(CHUNK_BYTES);
  let used = 0;

  function gathering(whenFull: () => Task): Write {
    return function* (bytes) {
      for (let done = 0; done < bytes.length;) {
        if (used === buffer.length) yield* whenFull();
        const piece = bytes.subarray(done, done + buffer.length - used);
        buffer.set(piece, used);
        used += piece.length;
        done += piece.length;
      }
    };
  }

  function* grow(): Task {
    const full = buffer;
    (buffer = new Uint8Array(used * 2)).set(full);
  }

  const options = { mode: PLAN_MODE, exclusive: true };
  if (!io.open) {
    yield* produce(gathering(grow));
    return yield* io.writeFile(path, buffer.subarray(0, used), options);
  }
  yield* io.writeFile(path, '', options);
  yield* withHandle(yield* io.open(path, 'w'), function* (handle) {
    function* empty(): Task {
      yield* handle.write(buffer.subarray(0, used));
      used = 0;
    }
    yield* produce(gathering(empty));
    yield* empty();
  });
}
