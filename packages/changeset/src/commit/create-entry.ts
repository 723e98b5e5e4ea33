import {
  assertSetIdBits,
  attempt,
  cannotStore,
  CHUNK_BYTES,
  createFile,
  defaultModeAt,
  dropUnsafeSetIdBits,
  failed,
  FileSystemError,
  HUGE_BYTES,
  isContentRef,
  isNotPermitted,
  isSameOwner,
  joinPath,
  lexicalSegments,
  OWNER_RWX,
  parentPath,
  readContent,
  requireOperation,
  SET_ID_BITS,
  setModeOrThrow,
  setOwnerOrThrow,
  setTimes,
  sizeOf,
  streamContent,
  type Content,
  type Owner,
  type Task,
  type Volume,
} from '@treeport/fs';
import { hasTarget, typeOf, type BoundPlan, type CreateStep, type Plan } from '../plan/plan.ts';

const OWNER_READ_WRITE = 0o600;
/** The bits of a file's mode that open it, or its owner's rights, to others. */
const EXPOSING_BITS = 0o6066;

export type Wanted = Pick<
  CreateStep,
  'stat' | 'explicit' | 'hasDefaultMode' | 'content' | 'target'
> &
  Partial<Pick<CreateStep, 'path'>>;

/** What is known of the directory in which an entry is made. */
export interface Surroundings {
  readonly volume: Volume;
  /** Who owns what is created there. */
  readonly owner: Owner;
  readonly umask: number | undefined;
  /** That bit of its mode, which a new directory inherits. */
  readonly setGroupId: number;
  /** It is yet to move, perhaps to a place that fewer may enter. */
  readonly isMoving: boolean;
}

/**
 * Makes a file, a link or a directory at a vacant path. At no moment may anyone read it who may not
 * read it in the end. Gives the mode that is still to be set, if any.
 */
export function* writeEntry(job: BoundPlan, path: string, asked: Wanted, around: Surroundings) {
  const { io, capabilities } = around.volume;
  const wanted = capabilities.owners === false ? withoutOwner(asked, around.owner) : asked;
  const { stat, explicit: given, content } = wanted;
  const isOwnerSure = getsItsOwner(wanted, around);
  const isShut = io.chmod !== undefined && (around.isMoving || !isOwnerSure);
  const widest = stat.type === 'directory' ? 0o777 : 0o666;
  const isLeftToBase =
    wanted.hasDefaultMode &&
    !isShut &&
    around.umask !== undefined &&
    stat.mode === ((widest & ~around.umask) | (stat.type === 'directory' ? around.setGroupId : 0));
  const mode = isLeftToBase ? undefined : isShut ? stat.mode & OWNER_RWX : stat.mode;

  if (stat.type === 'symlink') yield* makeLink(job, around.volume, wanted, path);
  else if (content) yield* writeFile(job, around.volume, path, content, mode, stat.mtimeMs);
  else yield* io.mkdir(path, { mode: (mode ?? widest) | OWNER_RWX });

  // Newer Node's `copyFile` brings the source's owner along.
  const mayHaveOther = content && isContentRef(content) && !isSameOwner(content.stat, stat);
  const checksOwner = !isOwnerSure || mayHaveOther;
  if (checksOwner) yield* setOwnerOrThrow(io, path, stat);
  if (stat.type === 'directory') return isLeftToBase ? undefined : stat.mode;
  if (stat.type === 'symlink' || given.atimeMs !== undefined) {
    yield* setTimes(io, path, stat.type, given);
  }
  if (stat.type === 'symlink' || !io.chmod) return undefined;
  if (around.isMoving) return stat.mode;
  if (isShut || (checksOwner && stat.mode & SET_ID_BITS))
    yield* setModeOrThrow(io, path, stat.mode);
  else if (stat.mode & SET_ID_BITS) yield* assertSetIdBits(io, path, stat.mode);
  return undefined;
}

/** What is left of an entry on a drive that gives all of them one owner. */
function withoutOwner(wanted: Wanted, owner: Owner): Wanted {
  const { stat } = wanted;
  const mode = dropUnsafeSetIdBits(stat.mode, stat, owner);
  return { ...wanted, stat: { ...stat, mode, uid: undefined, gid: undefined } };
}

function* makeLink(
  { plan }: BoundPlan,
  { io, capabilities }: Volume,
  link: Wanted,
  path: string,
): Task {
  const [symlink, target] = [requireOperation(io, 'symlink', path), link.target!];
  const toDirectory =
    capabilities.typedLinks && leadsToPlannedDirectory(plan, link.path ?? path, target);
  const outcome = yield* attempt(
    toDirectory ? symlink(target, path, { toDirectory }) : symlink(target, path),
  );
  if (!failed(outcome)) return;
  const reason = isNotPermitted(outcome) ? cannotStore('a symbolic link') : outcome.reason;
  throw new FileSystemError(outcome.code, 'symlink', path, { reason });
}

function getsItsOwner({ stat, explicit: given }: Wanted, { owner }: Surroundings): boolean {
  const gets = (id: 'uid' | 'gid') =>
    stat[id] === undefined || (stat[id] === owner[id] && given[id] === undefined);
  return gets('uid') && gets('gid');
}

/** Without a mode, the file gets what the base gives any new one. */
function* writeFile(
  job: BoundPlan,
  { io, capabilities }: Volume,
  path: string,
  content: Content,
  mode: number | undefined,
  mtimeMs: number,
) {
  const {
    endpoints: sides,
    plan: { durable },
  } = job;
  if (isContentRef(content) && !content.part) {
    // Only a large file gains by a clone, which takes finding out the default mode.
    const isWorthIt = mode === undefined && io.chmod && sizeOf(content) > CHUNK_BYTES;
    const last = isWorthIt ? yield* defaultModeAt(io, path) : mode;
    // A copy is born with its source's mode.
    if (last !== undefined && (content.stat.mode & ~last & EXPOSING_BITS) === 0) {
      const source = { ...content, endpoint: sides[content.endpointIndex]! };
      const file = { mode: last, mtimeMs: io.setMtime && mtimeMs, durable, capabilities };
      return yield* createFile(sides[0], path, source, file);
    }
  }
  // It may have to be opened again, to be filled or flushed.
  const extra = io.chmod ? OWNER_READ_WRITE : 0;
  const options = { mode: mode === undefined ? mode : (mode & 0o777) | extra, exclusive: true };
  if (!io.open || sizeOf(content) <= (isContentRef(content) ? CHUNK_BYTES : HUGE_BYTES)) {
    yield* io.writeFile(path, yield* readContent(sides, content), options);
  } else {
    yield* io.writeFile(path, '', options);
    yield* streamContent(io, path, sides, content);
  }
  yield* setTimes(io, path, 'file', { mtimeMs });
  if (durable && io.flush) yield* io.flush(path);
  if (mode !== undefined && io.chmod) yield* io.chmod(path, mode);
}

const keyOf = (path: string) => lexicalSegments(path, true).join('/');

/** Each plan's directories are gathered once, since it may have as many links. */
const gathered = new WeakMap<Plan, ReadonlySet<string>>();

/** Whether a link will lead to a directory that the plan has yet to put in place. */
export function leadsToPlannedDirectory(plan: Plan, link: string, target: string): boolean {
  const directories = directoriesOf(plan);
  return [target, joinPath(parentPath(link), target)].some((path) => directories.has(keyOf(path)));
}

function directoriesOf(plan: Plan): ReadonlySet<string> {
  if (!gathered.has(plan)) {
    const steps = plan.steps.filter(hasTarget).filter((step) => typeOf(step) === 'directory');
    gathered.set(plan, new Set(steps.map(({ path }) => keyOf(path))));
  }
  return gathered.get(plan)!;
}
