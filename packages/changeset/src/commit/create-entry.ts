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

export type EntrySpec = Pick<
  CreateStep,
  'stat' | 'explicit' | 'hasDefaultMode' | 'content' | 'target'
> &
  Partial<Pick<CreateStep, 'path'>>;

/** What is known of the directory in which an entry is made. */
export interface ParentInfo {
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
  const startsPrivate = io.chmod !== undefined && (parent.isMoving || !hasRightOwner);
  const fullMode = stat.type === 'directory' ? 0o777 : 0o666;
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

  // Newer Node's `copyFile` brings the source's owner along.
  const mayGetSourceOwner = content && isContentRef(content) && !isSameOwner(content.stat, stat);
  const mustSetOwner = !hasRightOwner || mayGetSourceOwner;
  if (mustSetOwner) yield* setOwnerOrThrow(io, path, stat);
  if (stat.type === 'directory') return usesDefaultMode ? undefined : stat.mode;
  if (stat.type === 'symlink' || explicit.atimeMs !== undefined) {
    yield* setTimes(io, path, stat.type, explicit);
  }
  if (stat.type === 'symlink' || !io.chmod) return undefined;
  if (parent.isMoving) return stat.mode;
  if (startsPrivate || (mustSetOwner && stat.mode & SET_ID_BITS))
    yield* setModeOrThrow(io, path, stat.mode);
  else if (stat.mode & SET_ID_BITS) yield* assertSetIdBits(io, path, stat.mode);
  return undefined;
}

/** What is left of an entry on a drive that gives all of them one owner. */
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

function getsOwnerByDefault({ stat, explicit }: EntrySpec, { owner }: ParentInfo): boolean {
  const gets = (id: 'uid' | 'gid') =>
    stat[id] === undefined || (stat[id] === owner[id] && explicit[id] === undefined);
  return gets('uid') && gets('gid');
}

/** Without a mode, the file gets what the base gives any new one. */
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
    // Only a large file gains by a clone, which takes finding out the default mode.
    const isWorthCloning = mode === undefined && io.chmod && sizeOf(content) > CHUNK_BYTES;
    const finalMode = isWorthCloning ? yield* defaultModeAt(io, path) : mode;
    // A copy is born with its source's mode.
    if (finalMode !== undefined && (content.stat.mode & ~finalMode & EXPOSING_BITS) === 0) {
      const source = { ...content, endpoint: endpoints[content.endpointIndex]! };
      const file = { mode: finalMode, mtimeMs: io.setMtime && mtimeMs, durable, capabilities };
      return yield* createFile(endpoints[0], path, source, file);
    }
  }
  // It may have to be opened again, to be filled or flushed.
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

/** Each plan's directories are gathered once, since it may have as many links. */
const plannedDirectoriesCache = new WeakMap<Plan, ReadonlySet<string>>();

/** Whether a link will lead to a directory that the plan has yet to put in place. */
export function leadsToPlannedDirectory(plan: Plan, link: string, target: string): boolean {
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
