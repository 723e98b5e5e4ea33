// Writes a saved plan's archive atomically: to a temp file, which is flushed and then renamed.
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
import { encodeHeader, END_BYTES, paddingOf } from './tar.ts';

/** Owner only, since a plan may contain private files. */
const PLAN_MODE = 0o600;

type WriteChunk = (bytes: Uint8Array) => Task;

/** Stores a file of `size` bytes, which `feed` supplies in chunks, and returns its digest. */
export type StoreContent = (size: number, feed: (write: WriteChunk) => Task) => Task<string>;

interface ArchiveDestination {
  /** The file system of the plan file. */
  readonly endpoint: Endpoint;
  readonly path: string;
  readonly isUndo: boolean;
}

/** `compose` stores the file contents, and then returns the manifest that lists them. */
export function* writeArchive(
  to: ArchiveDestination,
  compose: (store: StoreContent) => Task<Manifest>,
): Task {
  const { endpoint, path } = to;
  const { io } = endpoint;
  yield* assertReplaceable(to);
  const tempNames = new CommitTempNames();
  const directory = parentPath(yield* normalizePath(endpoint, path));
  const tempPath = joinPath(directory, tempNames.next(endpoint));
  try {
    yield* writeBuffered(io, tempPath, (write) => writeMembers(to, write, compose));
    if (io.flush) yield* io.flush(tempPath);
    yield* assertReplaceable(to);
    yield* io.rename(tempPath, path);
    if (io.flush) yield* io.flush(directory);
  } catch (error) {
    yield* removeTempFile(io, tempPath);
    throw failed(error) && error.path === tempPath
      ? wrapError(error, error.operation, path)
      : error;
  } finally {
    tempNames.release();
  }
}

/**
 * Throws if the path must not be overwritten. An undo plan overwrites no file, and no plan
 * overwrites an undo plan.
 */
function* assertReplaceable({ endpoint: { io }, path, isUndo }: ArchiveDestination): Task {
  const existing = yield* statIfExists(io.lstat(path));
  if (!existing) return;
  if (existing.type === 'directory') throw new FileSystemError('EISDIR', 'writeFile', path);
  let reason: string | undefined;
  if (isUndo)
    reason =
      'an undo plan never overwrites a file, which may be the only way back from an earlier commit';
  else if (existing.type === 'other') reason = 'a plan must be saved to a regular file';
  else if (existing.type === 'file' && (yield* isUndoPlan(io, path)))
    reason = 'that is an undo plan, which may be the only way back from an earlier commit';
  if (reason) throw new FileSystemError('EEXIST', 'writeFile', path, { reason });
}

function* writeMembers(
  { path, isUndo }: ArchiveDestination,
  write: WriteChunk,
  compose: (store: StoreContent) => Task<Manifest>,
): Task {
  function* writeMember(
    name: string,
    size: number,
    feed: (write: WriteChunk) => Task,
  ): Task<string> {
    const digest = createHasher();
    yield* write(encodeHeader({ name, size }));
    yield* feed((chunk) => {
      digest.add(chunk);
      return write(chunk);
    });
    yield* write(new Uint8Array(paddingOf(size)));
    return digest.finish();
  }
  const writeWholeMember = (name: string, bytes: Uint8Array) =>
    writeMember(name, bytes.length, (writeChunk) => writeChunk(bytes));

  yield* writeWholeMember(MEMBERS.version, toBytes(versionText(FORMAT_VERSION)));
  if (isUndo) yield* writeWholeMember(MEMBERS.undo, new Uint8Array(0));
  let count = 0;
  const stored = new Map<string, number>();
  const manifest = yield* compose(function* (size, feed) {
    const digest = yield* writeMember(MEMBERS.content(count++), size, feed);
    stored.set(digest, size);
    return digest;
  });
  const bytes = manifest.entries.length > MAX_ENTRIES ? undefined : toBytes(manifestText(manifest));
  if (!bytes || bytes.length > MAX_MANIFEST_BYTES) {
    const message = `${manifest.entries.length} changes are too many for one plan. Split them up with "only"`;
    throw new TreeportError('PLAN_TOO_LARGE', message);
  }
  // Validate now: an invalid undo plan would otherwise be noticed only when it is needed.
  parseManifest(path, bytes, stored);
  const manifestDigest = yield* writeWholeMember(MEMBERS.manifest, bytes);
  yield* writeWholeMember(MEMBERS.checksum, toBytes(checksumText(manifestDigest)));
  yield* write(new Uint8Array(END_BYTES));
}

/** Creates a file, and batches small writes. Without `open`, the whole file is buffered. */
function* writeBuffered(io: TaskFs, path: string, produce: (write: WriteChunk) => Task): Task {
  let buffer = new Uint8Array(CHUNK_BYTES);
  let used = 0;

  function bufferedWriter(whenFull: () => Task): WriteChunk {
    return function* (bytes) {
      for (let done = 0; done < bytes.length;) {
        if (used === buffer.length) yield* whenFull();
        const chunk = bytes.subarray(done, done + buffer.length - used);
        buffer.set(chunk, used);
        used += chunk.length;
        done += chunk.length;
      }
    };
  }

  function* grow(): Task {
    const full = buffer;
    (buffer = new Uint8Array(used * 2)).set(full);
  }

  const options = { mode: PLAN_MODE, exclusive: true };
  if (!io.open) {
    yield* produce(bufferedWriter(grow));
    return yield* io.writeFile(path, buffer.subarray(0, used), options);
  }
  yield* io.writeFile(path, '', options);
  yield* withHandle(yield* io.open(path, 'w'), function* (handle) {
    function* flushBuffer(): Task {
      yield* handle.write(buffer.subarray(0, used));
      used = 0;
    }
    yield* produce(bufferedWriter(flushBuffer));
    yield* flushBuffer();
  });
}
