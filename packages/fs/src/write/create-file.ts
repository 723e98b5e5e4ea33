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
  type Attribute,
} from './attributes.ts';
import { HUGE_BYTES, sourceOfHandle, streamToFile } from './stream.ts';

/** A file whose bytes are to be had, as it was when last seen. */
export interface SourceFile {
  readonly endpoint: Endpoint;
  readonly path: string;
  readonly stat: Stat;
}

export interface CreateFileOptions {
  /**
   * Exactly this mode, where the file system has modes. Undefined gives what any new file gets in
   * that directory, by the umask or a default ACL.
   */
  readonly mode: number | undefined;
  /** The owner and group to give it, as far as that is allowed. */
  readonly owner?: Owner;
  /** Whose rights the mode's set-id bits hand out. A bit is dropped if the file gets another's. */
  readonly setIdOwner?: Owner;
  /** Undefined leaves the time of writing. */
  readonly mtimeMs: number | undefined;
  readonly durable: boolean;
  /** Runs after each chunk of a file that is streamed; giving it makes a huge file stream. */
  readonly afterChunk?: (bytes: number) => Task;
  /** Told of what the storage refuses to set. Without it, a refused mode or time is an error. */
  readonly onNotPermitted?: (attribute: Attribute) => void;
  /** What the storage is declared to do there. */
  readonly capabilities?: Capabilities;
}

/** A file just written may have its ctime this far from its mtime. */
const SAME_MOMENT_MS = 1000;

/** Creates a file at a vacant path, complete with its attributes, by the cheapest route. */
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
  /** The mode that the file has, where that is known. */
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
    // A change of owner clears the set-id bits.
    if (currentMode !== undefined && currentMode > 0o777) currentMode = undefined;
  }
  // Flushing a file takes the right to read it.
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

function* canUseCopyFile(
  { fs, io }: Endpoint,
  path: string,
  source: SourceFile,
  file: CreateFileOptions,
): Task<boolean> {
  const { endpoint, stat } = source;
  if (io.copyFrom) return true;
  if (endpoint.fs !== fs || !io.copyFile) return false;
  // `copyFile` brings set-id bits along, and for a moment they would be the caller's.
  if (
    stat.mode & SET_ID_BITS &&
    dropUnsafeSetIdBits(stat.mode, stat, fs.traits ?? {}) !== stat.mode
  ) {
    return false;
  }
  if (stat.size < HUGE_BYTES || !file.afterChunk || !io.open) return true;
  // There the call reads nothing, and a stream would end in memory.
  if (yield* isOnOverlay(fs, parentPath(path))) return true;
  const group = file.capabilities?.cloneGroup;
  return group !== undefined && group === (yield* capabilitiesAt(io, source.path)).cloneGroup;
}

/** False, with the path vacant again, where the bytes have to be written after all. */
function* tryCopyFile({ fs, io }: Endpoint, path: string, source: SourceFile): Task<boolean> {
  const { endpoint, stat } = source;
  const isWithin = endpoint.fs === fs && io.copyFile;
  const outcome = yield* attempt(
    isWithin ? io.copyFile!(source.path, path) : io.copyFrom!(endpoint.fs, source.path, path),
  );
  // A copy sets the mode too, and fails as a whole where that is refused.
  if (
    failed(outcome) &&
    !(isNotPermitted(outcome) && (yield* isChmodNotPermitted(io, path, stat.mode)))
  ) {
    throw outcome;
  }
  // It also trusts the size, which is 0 for the files of /proc.
  const isTruncated =
    !failed(outcome) && stat.size === 0 && !io.copyFrom && (yield* hasBytes(source));
  if (!failed(outcome) && !isTruncated) return true;
  yield* io.unlink(path);
  return false;
}

/** Leaves an empty file at the path. */
function* isChmodNotPermitted(io: TaskFs, path: string, mode: number): Task<boolean> {
  if (!io.chmod) return false;
  yield* ignoreEnoent(io.unlink(path));
  yield* io.writeFile(path, '', { mode: 0o600, exclusive: true });
  return !(yield* bestEffort(io.chmod(path, mode)));
}

function* hasBytes({ endpoint, path }: SourceFile): Task<boolean> {
  return (yield* endpoint.io.readFile(path)).length > 0;
}

/** Only a new file shows what a default ACL gives. */
export function* defaultModeAt(io: TaskFs, path: string): Task<number> {
  yield* io.writeFile(path, '', { exclusive: true });
  const { mode } = yield* io.lstat(path);
  yield* io.unlink(path);
  return mode;
}

/** Writing to a file can take its set-id bits away, so no adapter vouches for those. */
function* copyHasMode({ fs, io }: Endpoint, copy: string, mode: number): Task<boolean> {
  return (mode <= 0o777 && hooksOf(fs).copyKeepsMode) || (yield* io.lstat(copy)).mode === mode;
}

/** Some `copyFile`s bring the source's time along, as newer Node's does for an empty file. */
function* writeTimeIfOverridden(io: TaskFs, copy: string, source: Stat): Task<number | undefined> {
  const { mtimeMs, ctimeMs = mtimeMs } = yield* io.lstat(copy);
  const isLost = mtimeMs === source.mtimeMs && Math.abs(ctimeMs - mtimeMs) > SAME_MOMENT_MS;
  return isLost ? ctimeMs : undefined;
}

function* writeBytes(
  target: Endpoint,
  path: string,
  content: SourceFile | Uint8Array,
  file: CreateFileOptions,
): Task {
  const { io } = target;
  const mode = (file.mode ?? 0o666) & 0o777;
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
    // `open` takes no mode, and a private file must not be open to others even while it grows.
    yield* io.writeFile(path, '', { mode: mode | 0o200, exclusive: true });
    if (yield* tryLazyCopy(target, path, content)) return;
    yield* streamToFile(io, path, sourceOfHandle(from), content.stat.size, file.afterChunk);
  });
}

/**
 * Makes an existing file a pending copy of one on the disk, since an overlay beneath the target would
 * keep streamed bytes in memory. False if there is no such overlay, or the source is not on the disk.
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
