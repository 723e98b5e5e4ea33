// Writes one file or symlink atomically: under a temp name that is then renamed, or with a single
// call where the adapter has one that is atomic already.
import {
  atomicPutOf,
  attempt,
  bestEffort,
  createFile,
  failed,
  hooksOf,
  isSameOwner,
  putBodyOf,
  removeTempFile,
  tempPathIn,
  trySetOwner,
  type AtomicPut,
  type CreateFileOptions,
  type Endpoint,
  type PutBody,
  type SourceFile,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { isPlainCopy } from '../decide/attributes.ts';
import type { PassContext } from '../state/context.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import type { Transfer, TransferAttempt } from './transfer.ts';

/**
 * Under `overwrite: 'never'`, a file that appears after the listing must not be replaced either.
 */
export function needsExclusiveCreate({ volumes }: DestinationDirectory): boolean {
  return volumes.policy.overwrite === 'never';
}

/**
 * The fast path of a dry run, whose overlay can create a plain new file in one step, without a temp
 * name. Returns false if that does not apply or fails. `writeCopy` then reports any error properly.
 */
export function* tryCopyNew(
  { source, destination, settings }: PassContext,
  { transfer, sourceStat, existing }: TransferAttempt,
): Task<boolean> {
  const { directory, entry, destinationPath, transformed } = transfer;
  const copyNew = source.fs === destination.fs && hooksOf(source.fs).copyNew;
  const isPlainNewFile =
    sourceStat.type === 'file' && sourceStat.mode <= 0o777 && !existing && !transformed;
  if (!copyNew || !isPlainNewFile || settings.durable || !isPlainCopy(directory.volumes.policy))
    return false;
  yield* directory.prepareToWrite();
  return !failed(yield* attempt(copyNew(entry.path, destinationPath, sourceStat.mtimeMs)));
}

/** Copies a transfer's file or symlink. Returns false if the volume rejects the symlink. */
export function writeCopy(
  context: PassContext,
  { transfer, sourceStat }: TransferAttempt,
  options: CreateFileOptions,
): Task<boolean> {
  const { source, destination } = context;
  const file = { endpoint: source, path: transfer.entry.path, stat: sourceStat };
  const content = transfer.transformed ?? file;
  const put = atomicPutOf(destination, transfer.directory.volumes.policy.destinationCapabilities);
  if (put) return uploadObject(put, transfer, content, options);
  const isSymlink = sourceStat.type === 'symlink';
  const create = isSymlink
    ? (path: string) => copySymlink(destination.io, path, file, options)
    : (path: string) => copyFile(destination, path, content, options);
  return createAtomically(context, transfer, create, isSymlink);
}

/**
 * Creates an entry under a temp name in its directory, and renames it into place. So a reader sees
 * the whole old entry or the whole new one, and nothing is written through a symlink at that path.
 * Under `overwrite: 'never'` it fails with `EEXIST` if the path exists by then. On a volume without
 * hard links, that option briefly puts an empty file at the path, which a kill may leave there.
 *
 * @param create Creates the entry at a path that does not exist, or returns false if it cannot.
 * @param isLink Whether `create` makes a symlink or a hard link.
 */
export function* createAtomically(
  { destination: { io }, run, settings }: PassContext,
  { directory, destinationPath }: Transfer,
  create: (path: string) => Task<boolean>,
  isLink: boolean,
): Task<boolean> {
  yield* directory.prepareToWrite();
  const isExclusive = needsExclusiveCreate(directory);
  if (isExclusive && isLink) {
    // symlink(2) and link(2) are atomic and never replace anything, so they need no temp name.
    if (!(yield* create(destinationPath))) return false;
  } else {
    const tempPath = tempPathIn(directory.path);
    try {
      if (!(yield* create(tempPath))) return false;
      run.checkpoint();
      yield* isExclusive
        ? renameNoReplace(io, directory, tempPath, destinationPath)
        : io.rename(tempPath, destinationPath);
    } catch (error) {
      yield* removeTempFile(io, tempPath);
      throw error;
    }
  }
  if (settings.durable && io.flush) yield* io.flush(directory.path);
  return true;
}

/**
 * Emulates `RENAME_NOREPLACE`, which Node lacks, with link(2) and unlink(2). Without hard links,
 * the name is reserved by an exclusive create of an empty file, which the rename then replaces.
 */
function* renameNoReplace(
  io: TaskFs,
  { volumes }: DestinationDirectory,
  from: string,
  to: string,
): Task {
  if (io.link && volumes.policy.destinationCapabilities.hardLinks !== false) {
    const outcome = yield* attempt(io.link(from, to));
    if (outcome === undefined) return yield* io.unlink(from);
    if (failed(outcome) && outcome.code === 'EEXIST') throw outcome;
  }
  yield* io.writeFile(to, new Uint8Array(), { exclusive: true });
  try {
    yield* io.rename(from, to);
  } catch (error) {
    yield* removeTempFile(io, to);
    throw error;
  }
}

/** Writes straight to the final name on an object store, where a put is atomic. */
function* uploadObject(
  put: AtomicPut,
  { directory, destinationPath }: Transfer,
  content: SourceFile | Uint8Array,
  { afterChunk }: CreateFileOptions,
): Task<true> {
  yield* directory.prepareToWrite();
  const body: PutBody =
    'stat' in content
      ? putBodyOf([content.endpoint], { ...content, endpointIndex: 0 }, afterChunk)
      : { size: content.length, feed: (take) => take(content) };
  // The last argument is a precondition: what has to be at the path for the put to succeed.
  yield* put(destinationPath, body, needsExclusiveCreate(directory) ? 'nothing' : undefined);
  return true;
}

function* copyFile(
  destination: Endpoint,
  path: string,
  content: SourceFile | Uint8Array,
  options: CreateFileOptions,
): Task<true> {
  yield* createFile(destination, path, content, options);
  return true;
}

/**
 * Copies a symlink with its target as written. Returns false if symlinks are not permitted there.
 */
function* copySymlink(
  io: TaskFs,
  path: string,
  source: SourceFile,
  { owner, mtimeMs, capabilities, onNotPermitted }: CreateFileOptions,
): Task<boolean> {
  const target = yield* source.endpoint.io.readlink!(source.path);
  // Windows has separate symlink types for files and directories.
  const toDirectory = capabilities?.typedLinks && (yield* pointsToDirectory(source));
  const creation = toDirectory
    ? io.symlink!(target, path, { toDirectory })
    : io.symlink!(target, path);
  if (!(yield* bestEffort(creation))) return false;
  if (owner && !isSameOwner(owner, yield* trySetOwner(io, path, owner, yield* io.lstat(path)))) {
    onNotPermitted?.('owner');
  }
  // Many file systems cannot set a symlink's mtime, and that is not worth a warning.
  if (mtimeMs !== undefined && io.setTimes) yield* bestEffort(io.setTimes(path, { mtimeMs }));
  return true;
}

function* pointsToDirectory({ endpoint, path }: SourceFile): Task<boolean> {
  const stat = yield* attempt(endpoint.io.stat(path));
  return !failed(stat) && stat.type === 'directory';
}
