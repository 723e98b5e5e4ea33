import {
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
import type { RunContext } from '@treeport/tree';
import { copiesAsItIs } from '../decide/attributes.ts';
import type { MirrorSettings } from '../model/options.ts';
import type { MirrorEndpoints } from '../model/settings.ts';
import type { DestinationDirectory } from '../state/destination-directory.ts';
import type { TransferAttempt } from './transfer.ts';

interface Writer {
  readonly io: TaskFs;
  readonly run: Pick<RunContext, 'checkpoint'>;
  readonly durable: boolean;
}

/** Creates an entry at a vacant path, and says whether it could. */
export type Fill = (path: string) => Task<boolean>;

/**
 * Makes an entry under a temporary name beside its place and renames it. So the place holds its
 * whole old self until it holds its whole new one, and nothing is written through a link there.
 * Under `overwrite: 'never'` it fails with `EEXIST` if the place is taken by then.
 */
export function* putAtomically(
  { io, run, durable }: Writer,
  directory: DestinationDirectory,
  to: string,
  fill: Fill,
  isLink: boolean,
): Task<boolean> {
  yield* directory.prepareToWrite();
  const isExclusive = needsExclusiveCreate(directory);
  if (isExclusive && isLink) {
    // symlink(2) and link(2) are atomic, and replace nothing.
    if (!(yield* fill(to))) return false;
  } else {
    const temporary = tempPathIn(directory.path);
    try {
      if (!(yield* fill(temporary))) return false;
      run.checkpoint();
      yield* isExclusive ? renameNoReplace(io, directory, temporary, to) : io.rename(temporary, to);
    } catch (error) {
      yield* removeTempFile(io, temporary);
      throw error;
    }
  }
  if (durable && io.flush) yield* io.flush(directory.path);
  return true;
}

/** A name that was vacant in the listing may have been taken since, and must then be left alone. */
export function needsExclusiveCreate({ drive }: DestinationDirectory): boolean {
  return drive.policy.overwrite === 'never';
}

/**
 * Node has no RENAME_NOREPLACE, but link(2) fails with EEXIST too. Without hard links, the name is
 * reserved by an exclusive create of an empty file, which the rename then replaces.
 */
function* renameNoReplace(
  io: TaskFs,
  { drive }: DestinationDirectory,
  from: string,
  to: string,
): Task {
  const mayLink = io.link && drive.policy.destination.hardLinks !== false;
  const linked = mayLink ? yield* attempt(io.link!(from, to)) : false;
  if (linked === undefined) return yield* io.unlink(from);
  if (failed(linked) && linked.code === 'EEXIST') throw linked;
  yield* io.writeFile(to, new Uint8Array(), { exclusive: true });
  try {
    yield* io.rename(from, to);
  } catch (error) {
    yield* removeTempFile(io, to);
    throw error;
  }
}

/** A what-if needs no temporary name for a plain new file. After a refusal, the long way says why. */
export function* copiedInOneStep(
  { source, destination }: MirrorEndpoints,
  { durable }: Pick<MirrorSettings, 'durable'>,
  { item, stat, existing }: TransferAttempt,
): Task<boolean> {
  const { target, entry, to, bytes } = item;
  const copyNew = source.fs === destination.fs && hooksOf(source.fs).copyNew;
  const isPlain = stat.type === 'file' && stat.mode <= 0o777 && !existing && !bytes && !durable;
  if (!copyNew || !isPlain || !copiesAsItIs(target.drive.policy)) return false;
  yield* target.prepareToWrite();
  return !failed(yield* attempt(copyNew(entry.path, to, stat.mtimeMs)));
}

/** Copies a file straight to its name, on a storage where that is one step already. */
export function* putInPlace(
  put: AtomicPut,
  directory: DestinationDirectory,
  to: string,
  from: SourceFile | Uint8Array,
  { afterChunk }: CreateFileOptions,
): Task<boolean> {
  yield* directory.prepareToWrite();
  const body: PutBody =
    'stat' in from
      ? putBodyOf([from.endpoint], { ...from, endpointIndex: 0 }, afterChunk)
      : { size: from.length, feed: (take) => take(from) };
  yield* put(to, body, needsExclusiveCreate(directory) ? 'nothing' : undefined);
  return true;
}

/** Copies a file or a link to a vacant path. False if the drive refuses to hold a link. */
export function* createCopy(
  side: Endpoint,
  path: string,
  from: SourceFile | Uint8Array,
  file: CreateFileOptions,
): Task<boolean> {
  if (!('stat' in from) || from.stat.type !== 'symlink') {
    yield* createFile(side, path, from, file);
    return true;
  }
  const { io } = side;
  const { owner, mtimeMs, onNotPermitted: onRefusal } = file;
  const target = yield* from.endpoint.io.readlink!(from.path);
  const toDirectory = file.capabilities?.typedLinks && (yield* leadsToDirectory(from));
  const linking = toDirectory
    ? io.symlink!(target, path, { toDirectory })
    : io.symlink!(target, path);
  if (!(yield* bestEffort(linking))) return false;
  if (owner && !isSameOwner(owner, yield* trySetOwner(io, path, owner, yield* io.lstat(path)))) {
    onRefusal?.('owner');
  }
  // Many a storage has no time for a link, and few users would care to be told.
  if (mtimeMs !== undefined && io.setTimes) yield* bestEffort(io.setTimes(path, { mtimeMs }));
  return true;
}

function* leadsToDirectory({ endpoint: side, path }: SourceFile): Task<boolean> {
  const stat = yield* attempt(side.io.stat(path));
  return !failed(stat) && stat.type === 'directory';
}
