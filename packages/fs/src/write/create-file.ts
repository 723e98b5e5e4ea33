// The write layer that mirror and commit share. This file creates one file with its attributes.
//
// Both write a file under a temporary name (`temp-files.ts`) and rename it, or use an atomic put
// (`atomic-put.ts`), so no reader sees it half written. Both keep a directory writable while they
// work in it, and set its mode and time last (`directory.ts`). `volume-cache.ts` says which
// attributes a volume can store. The order of operations is left to the callers: a mirror streams,
// and a commit is a transaction.
import { CHUNK_BYTES } from '../content/read-content.ts';
import { hooksOf } from '../hooks/internal-hooks.ts';
import { isOnOverlay, mayReachOverlay, withOverlayAt } from '../hooks/underlying-overlay.ts';
import { parentPath } from '../path/paths.ts';
import type { Capabilities } from '../port/capabilities.ts';
import type { Owner, Stat } from '../port/port.ts';
import { capabilitiesAt, withHandle, type Endpoint, type TaskFs } from '../task/task-fs.ts';
import { attempt, failed, ignoreEnoent, type Task } from '../task/task.ts';
import {
  bestEffort,
  dropUnsafeSetIdBits,
  isNotPermitted,
  isSameOwner,
  SET_ID_BITS,
  setAttribute,
  trySetOwner,
  type OnNotPermitted,
} from './attributes.ts';
import { HUGE_BYTES, sourceOfHandle, streamToFile, type AfterChunk } from './stream.ts';

/** A file to copy from, with its most recent `stat`. */
export interface SourceFile {
  readonly endpoint: Endpoint;
  readonly path: string;
  readonly stat: Stat;
}

export interface CreateFileOptions {
  /**
   * The exact mode, if the volume stores modes. Undefined means the default for a new file in that
   * directory, which comes from the umask or a default ACL.
   */
  readonly mode: number | undefined;
  /** The owner and group to set, as far as the caller is permitted to. */
  readonly owner?: Owner;
  /** The owner for whom `mode`'s set-id bits are meant. They are dropped under any other owner. */
  readonly setIdOwner?: Owner;
  /** Undefined means the time of writing. */
  readonly mtimeMs: number | undefined;
  /** Whether to fsync the file. */
  readonly durable: boolean;
  /**
   * Runs after each streamed chunk. When it is set, a file of `HUGE_BYTES` or more is streamed
   * instead of passed to `copyFile`, unless that would be a clone or a lazy copy.
   */
  readonly afterChunk?: AfterChunk;
  /**
   * Called for each attribute that cannot be set. Without it, a denied mode or mtime is an error.
   */
  readonly onNotPermitted?: OnNotPermitted;
  /** The capabilities of the target's volume. */
  readonly capabilities?: Capabilities;
}

/** The largest difference between the ctime and the mtime of a file that was just written. */
const SAME_MOMENT_MS = 1000;

/**
 * Creates a file at a path that does not exist, and sets its attributes. It uses the adapter's
 * `copyFile` or `copyFrom` where it can, and otherwise reads and writes the bytes.
 */
export function* createFile(
  target: Endpoint,
  path: string,
  content: SourceFile | Uint8Array,
  attributes: CreateFileOptions,
): Task {
  const { io } = target;
  const { owner, setIdOwner, durable, onNotPermitted } = attributes;
  const chmod = attributes.capabilities?.modeBits === 0 ? undefined : io.chmod;
  let { mode, mtimeMs } = attributes;
  /** The file's mode, if known, which saves a `chmod`. */
  let currentMode: number | undefined;

  if ('endpoint' in content && (yield* canUseCopyFile(target, path, content, attributes))) {
    const resetMode = mode === undefined ? hooksOf(target.fs).resetMode : undefined;
    if (chmod && !resetMode) mode ??= yield* defaultModeAt(io, path);
    if (yield* tryCopyFile(target, path, content)) {
      if (resetMode) yield* resetMode(path);
      if (io.setMtime) mtimeMs ??= yield* writeTimeIfOverridden(io, path, content.stat);
      const { stat, endpoint } = content;
      const mayHaveMode = stat.mode === mode && endpoint.fs === target.fs;
      if (mayHaveMode && (yield* copyHasMode(target, path, stat.mode))) currentMode = mode;
    } else {
      yield* writeBytes(target, path, content, attributes);
    }
  } else {
    yield* writeBytes(target, path, content, attributes);
  }

  const hasSetId = setIdOwner && mode !== undefined && (mode & SET_ID_BITS) !== 0;
  if (owner || hasSetId) {
    const created = yield* io.lstat(path);
    const given = owner ? yield* trySetOwner(io, path, owner, created) : created;
    if (owner && !isSameOwner(owner, given)) onNotPermitted?.('owner');
    if (hasSetId) mode = dropUnsafeSetIdBits(mode!, setIdOwner, given);
    // chown(2) clears the set-id bits.
    if (currentMode !== undefined && currentMode > 0o777) currentMode = undefined;
  }
  // `flush` opens the file for reading, so the owner keeps read permission until then.
  const flushableMode = mode !== undefined && durable ? mode | 0o400 : mode;
  if (chmod && flushableMode !== undefined && flushableMode !== currentMode) {
    yield* setAttribute('mode', chmod(path, flushableMode), onNotPermitted);
  }
  if (mtimeMs !== undefined && io.setMtime)
    yield* setAttribute('time', io.setMtime(path, mtimeMs), onNotPermitted);
  if (durable && io.flush) yield* io.flush(path);
  if (chmod && flushableMode !== mode)
    yield* setAttribute('mode', chmod(path, mode!), onNotPermitted);
}

/** Whether one call of `copyFile` or `copyFrom` is available, safe and quick enough. */
function* canUseCopyFile(
  { fs, io }: Endpoint,
  path: string,
  source: SourceFile,
  options: CreateFileOptions,
): Task<boolean> {
  const { endpoint, stat } = source;
  if (io.copyFrom) return true;
  if (endpoint.fs !== fs || !io.copyFile) return false;
  // `copyFile` keeps set-id bits, which would briefly grant the caller's privileges to anyone.
  if (
    stat.mode & SET_ID_BITS &&
    dropUnsafeSetIdBits(stat.mode, stat, fs.traits ?? {}) !== stat.mode
  ) {
    return false;
  }
  if (stat.size < HUGE_BYTES || !options.afterChunk || !io.open) return true;
  // On an overlay `copyFile` is lazy, while a stream would be buffered in memory.
  if (yield* isOnOverlay(fs, parentPath(path))) return true;
  const group = options.capabilities?.cloneGroup;
  return group !== undefined && group === (yield* capabilitiesAt(io, source.path)).cloneGroup;
}

/** Returns false, having removed the partial copy, if the bytes must be written another way. */
function* tryCopyFile({ fs, io }: Endpoint, path: string, source: SourceFile): Task<boolean> {
  const { endpoint, stat } = source;
  const isSameFs = endpoint.fs === fs && io.copyFile;
  const outcome = yield* attempt(
    isSameFs ? io.copyFile!(source.path, path) : io.copyFrom!(endpoint.fs, source.path, path),
  );
  // `copyFile` also calls chmod, and fails as a whole on a volume that denies that.
  if (
    failed(outcome) &&
    !(isNotPermitted(outcome) && (yield* isChmodNotPermitted(io, path, stat.mode)))
  ) {
    throw outcome;
  }
  // `copyFile` trusts `st_size`, which is 0 for the files in /proc although they have content.
  const isTruncated =
    !failed(outcome) && stat.size === 0 && !io.copyFrom && (yield* hasBytes(source));
  if (!failed(outcome) && !isTruncated) return true;
  yield* io.unlink(path);
  return false;
}

/** Tests `chmod` on an empty file, which it leaves at the path. */
function* isChmodNotPermitted(io: TaskFs, path: string, mode: number): Task<boolean> {
  if (!io.chmod) return false;
  yield* ignoreEnoent(io.unlink(path));
  yield* io.writeFile(path, '', { mode: 0o600, exclusive: true });
  return !(yield* bestEffort(io.chmod(path, mode)));
}

function* hasBytes({ endpoint, path }: SourceFile): Task<boolean> {
  return (yield* endpoint.io.readFile(path)).length > 0;
}

/** Finds the mode that a new file gets here by creating one, since a default ACL may decide it. */
export function* defaultModeAt(io: TaskFs, path: string): Task<number> {
  yield* io.writeFile(path, '', { exclusive: true });
  const { mode } = yield* io.lstat(path);
  yield* io.unlink(path);
  return mode;
}

/** `copyKeepsMode` covers only the rwx bits, since a write may clear the set-id bits. */
function* copyHasMode({ fs, io }: Endpoint, copy: string, mode: number): Task<boolean> {
  return (mode <= 0o777 && hooksOf(fs).copyKeepsMode) || (yield* io.lstat(copy)).mode === mode;
}

/**
 * Some `copyFile`s keep the source's mtime, as newer Node's does for an empty file. Returns the
 * time of writing (the ctime) if that has happened.
 */
function* writeTimeIfOverridden(io: TaskFs, copy: string, source: Stat): Task<number | undefined> {
  const { mtimeMs, ctimeMs = mtimeMs } = yield* io.lstat(copy);
  const hasSourceTime = mtimeMs === source.mtimeMs && Math.abs(ctimeMs - mtimeMs) > SAME_MOMENT_MS;
  return hasSourceTime ? ctimeMs : undefined;
}

/**
 * Creates the file exclusively. A source file above `CHUNK_BYTES` is streamed or copied lazily if
 * both endpoints have `open`. Anything else is written in one call.
 */
function* writeBytes(
  target: Endpoint,
  path: string,
  content: SourceFile | Uint8Array,
  options: CreateFileOptions,
): Task {
  const { io } = target;
  const mode = (options.mode ?? 0o666) & 0o777;
  if (!('endpoint' in content))
    return yield* io.writeFile(path, content, { mode, exclusive: true });
  const source = content.endpoint.io;
  if (content.stat.size <= CHUNK_BYTES || !source.open || !io.open) {
    return yield* io.writeFile(path, yield* source.readFile(content.path), {
      mode,
      exclusive: true,
    });
  }
  yield* withHandle(yield* source.open(content.path, 'r'), function* (from) {
    // `open` takes no mode, and a private file must not be readable by others while it is written.
    yield* io.writeFile(path, '', { mode: mode | 0o200, exclusive: true });
    if (yield* tryLazyCopy(target, path, content)) return;
    yield* streamToFile(io, path, sourceOfHandle(from), content.stat.size, options.afterChunk);
  });
}

/**
 * Turns an existing file into a lazy copy of a file on disk, since an overlay beneath the target
 * would buffer a stream in memory. False if there is no such overlay, or the source is not on disk.
 */
function* tryLazyCopy(target: Endpoint, path: string, source: SourceFile): Task<boolean> {
  const { endpoint } = source;
  if (!mayReachOverlay(target.fs) || !hooksOf(endpoint.fs).isDisk) return false;
  // The path may be relative, and the working directory may change before the commit.
  const realPath = yield* endpoint.io.realpath(source.path);
  const content = { endpointIndex: 0, path: realPath, stat: yield* endpoint.io.lstat(realPath) };
  const { mode } = yield* target.io.lstat(path);
  const copyUp = yield* withOverlayAt(target.fs, path, 'write', (overlay, inOverlay) =>
    overlay.copyLazily(inOverlay, { content, endpoints: [endpoint], mode }),
  );
  return copyUp !== undefined;
}
