// Creates one file, symlink or directory with its owner, mode and times, for staging or as a
// backup. The entry is never accessible to anyone who may not access it after the commit.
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
/** The set-id bits, and the read and write bits for group and others. */
const EXPOSING_BITS = 0o6066;

/** The entry to create: a create step, or the description of a backup copy. */
type EntrySpec = Pick<CreateStep, 'stat' | 'explicit' | 'hasDefaultMode' | 'content' | 'target'> &
  Partial<Pick<CreateStep, 'path'>>;

/** Facts about the directory in which an entry is created. */
export interface ParentInfo {
  readonly volume: Volume;
  /** The owner that new entries get by default. */
  readonly owner: Owner;
  readonly umask: number | undefined;
  /** The directory's set-group-id bit (0 or `0o2000`), which new subdirectories inherit. */
  readonly setGroupId: number;
  /** The directory or an ancestor has yet to be moved, perhaps into a more private directory. */
  readonly isMoving: boolean;
}

/**
 * Creates an entry at `path`, which must not exist. Returns the mode that the caller must set
 * later, if any: a directory's once it is filled, or a file's once its parent has moved.
 */
export function* createEntry(
  bound: BoundPlan,
  path: string,
  requested: EntrySpec,
  parent: ParentInfo,
) {
  const { io, capabilities } = parent.volume;
  const spec = capabilities.owners === false ? withoutOwner(requested, parent.owner) : requested;
  const { stat, explicit, content } = spec;
  const hasRightOwner = getsOwnerByDefault(spec, parent);
  // Allow only the owner in until the entry has its final owner and location.
  const startsPrivate = io.chmod !== undefined && (parent.isMoving || !hasRightOwner);
  const fullMode = stat.type === 'directory' ? 0o777 : 0o666;
  // Passing no mode lets the base apply its own default, such as a default ACL.
  const usesDefaultMode =
    spec.hasDefaultMode &&
    !startsPrivate &&
    parent.umask !== undefined &&
    stat.mode ===
      ((fullMode & ~parent.umask) | (stat.type === 'directory' ? parent.setGroupId : 0));
  const mode = usesDefaultMode ? undefined : startsPrivate ? stat.mode & OWNER_RWX : stat.mode;

  if (stat.type === 'symlink') yield* createSymlink(bound, parent.volume, spec, path);
  else if (content)
    yield* createRegularFile(bound, parent.volume, path, content, mode, stat.mtimeMs);
  else yield* io.mkdir(path, { mode: (mode ?? fullMode) | OWNER_RWX });

  // In newer Node versions, `copyFile` also copies the source's owner.
  const mayGetSourceOwner = content && isContentRef(content) && !isSameOwner(content.stat, stat);
  const mustSetOwner = !hasRightOwner || mayGetSourceOwner;
  if (mustSetOwner) yield* setOwnerOrThrow(io, path, stat);
  if (stat.type === 'directory') return usesDefaultMode ? undefined : stat.mode;
  if (stat.type === 'symlink' || explicit.atimeMs !== undefined) {
    yield* setTimes(io, path, stat.type, explicit);
  }
  if (stat.type === 'symlink' || !io.chmod) return undefined;
  if (parent.isMoving) return stat.mode;
  // `chown` clears the set-id bits.
  if (startsPrivate || (mustSetOwner && stat.mode & SET_ID_BITS))
    yield* setModeOrThrow(io, path, stat.mode);
  else if (stat.mode & SET_ID_BITS) yield* assertSetIdBits(io, path, stat.mode);
  return undefined;
}

/** Adapts a spec to a volume that has one fixed owner for all entries, such as FAT. */
function withoutOwner(spec: EntrySpec, owner: Owner): EntrySpec {
  const { stat } = spec;
  const mode = dropUnsafeSetIdBits(stat.mode, stat, owner);
  return { ...spec, stat: { ...stat, mode, uid: undefined, gid: undefined } };
}

function* createSymlink(
  { plan }: BoundPlan,
  { io, capabilities }: Volume,
  link: EntrySpec,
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

/** Whether a new entry needs no `chown`. An owner that was set explicitly always gets one. */
function getsOwnerByDefault({ stat, explicit }: EntrySpec, { owner }: ParentInfo): boolean {
  const matches = (id: 'uid' | 'gid') =>
    stat[id] === undefined || (stat[id] === owner[id] && explicit[id] === undefined);
  return matches('uid') && matches('gid');
}

/** Creates a file exclusively. If `mode` is undefined, it gets the base's default mode. */
function* createRegularFile(
  bound: BoundPlan,
  { io, capabilities }: Volume,
  path: string,
  content: Content,
  mode: number | undefined,
  mtimeMs: number,
) {
  const {
    endpoints,
    plan: { durable },
  } = bound;
  if (isContentRef(content) && !content.part) {
    // `copyFile` may make a reflink, but the copy then needs an explicit mode. Finding the default
    // mode takes a probe file, which is worthwhile only for a large source.
    const isWorthCloning = mode === undefined && io.chmod && sizeOf(content) > CHUNK_BYTES;
    const finalMode = isWorthCloning ? yield* defaultModeAt(io, path) : mode;
    // `copyFile` starts with the source's mode, so use it only if that exposes nothing more.
    if (finalMode !== undefined && (content.stat.mode & ~finalMode & EXPOSING_BITS) === 0) {
      const source = { ...content, endpoint: endpoints[content.endpointIndex]! };
      const file = { mode: finalMode, mtimeMs: io.setMtime && mtimeMs, durable, capabilities };
      return yield* createFile(endpoints[0], path, source, file);
    }
  }
  // The owner may have to reopen the file, to stream into it or to flush it.
  const ownerBits = io.chmod ? OWNER_READ_WRITE : 0;
  const options = { mode: mode === undefined ? mode : (mode & 0o777) | ownerBits, exclusive: true };
  if (!io.open || sizeOf(content) <= (isContentRef(content) ? CHUNK_BYTES : HUGE_BYTES)) {
    yield* io.writeFile(path, yield* readContent(endpoints, content), options);
  } else {
    yield* io.writeFile(path, '', options);
    yield* streamContent(io, path, endpoints, content);
  }
  yield* setTimes(io, path, 'file', { mtimeMs });
  if (durable && io.flush) yield* io.flush(path);
  if (mode !== undefined && io.chmod) yield* io.chmod(path, mode);
}

const normalizedKeyOf = (path: string) => lexicalSegments(path, true).join('/');

/** Computed once per plan, to avoid a pass over all steps for each symlink. */
const plannedDirectoriesCache = new WeakMap<Plan, ReadonlySet<string>>();

/**
 * Whether a symlink's target is a directory that the plan has yet to put in place. Windows must
 * know at creation whether a symlink points to a directory.
 */
function leadsToPlannedDirectory(plan: Plan, link: string, target: string): boolean {
  const directories = plannedDirectoriesOf(plan);
  return [target, joinPath(parentPath(link), target)].some((path) =>
    directories.has(normalizedKeyOf(path)),
  );
}

function plannedDirectoriesOf(plan: Plan): ReadonlySet<string> {
  if (!plannedDirectoriesCache.has(plan)) {
    const steps = plan.steps.filter(hasTarget).filter((step) => typeOf(step) === 'directory');
    plannedDirectoriesCache.set(plan, new Set(steps.map(({ path }) => normalizedKeyOf(path))));
  }
  return plannedDirectoriesCache.get(plan)!;
}
