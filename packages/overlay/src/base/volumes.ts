// Applies the declared limits of the base's volumes (case folding, forbidden names, no links,
// coarse timestamps), so that the overlay fails or rounds at once as the base would at commit time.
import type { EntryAttributes } from '@treeport/changeset';
import {
  attempt,
  cannotStore,
  failed,
  filenameProblem,
  isSameOwner,
  joinPath,
  storedMode,
  throwErrno,
  VolumeCache,
  type Capabilities,
  type Endpoint,
  type ResolvedPath,
  type Stat,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { CaseFoldIndex } from '../layer/case-folding.ts';
import type { Dentry } from '../layer/inode.ts';

/** From this timestamp resolution on, two changes often get the same mtime. */
const COARSE_TIME_STEP_MS = 10;

/** Fetches and caches the capabilities of each volume of the base. */
export class BaseVolumes {
  readonly #io: TaskFs;
  readonly #cache: VolumeCache;

  constructor(base: Endpoint) {
    this.#io = base.io;
    this.#cache = new VolumeCache(base);
  }

  /** Returns the capabilities of an entry's volume. A new directory inherits its parent's. */
  *capabilitiesOf(dentry: Dentry): Task<Capabilities> {
    const directory = dentry.children ? dentry : dentry.parent!;
    if (directory.capabilities) return directory.capabilities;
    const baseDirectory = nearestBaseDirectory(directory);
    return (directory.capabilities =
      baseDirectory.capabilities ??
      (yield* this.#cache.at(baseDirectory.basePath!, baseDirectory.inode.stat)).capabilities);
  }

  /** Returns the case variant under which a directory stores `name`, or `name` if it has none. */
  *storedName(directory: Dentry, name: string): Task<string> {
    const { children, basePath } = directory;
    const caseIndex = directory.caseIndex ?? (yield* this.#refreshCaseIndex(directory));
    const upperName = caseIndex.findInUpper(name);
    if (upperName !== undefined && children!.get(upperName)?.isDirty) return upperName;
    const baseName = caseIndex.findInBase(name);
    if (baseName !== undefined || basePath === undefined) return baseName ?? name;
    // The listing may be outdated. List again only if the base does find the name.
    if (failed(yield* attempt(this.#io.lstat(joinPath(basePath, name))))) return name;
    return (yield* this.#refreshCaseIndex(directory)).findInBaseLoosely(name) ?? name;
  }

  *#refreshCaseIndex(directory: Dentry): Task<CaseFoldIndex> {
    const { basePath } = directory;
    const entries = basePath === undefined ? [] : yield* attempt(this.#io.readdir(basePath));
    const caseIndex = (directory.caseIndex ??= new CaseFoldIndex(
      directory.capabilities!,
      directory.children!.keys(),
    ));
    if (!failed(entries)) caseIndex.setBaseListing(entries);
    return caseIndex;
  }
}

/** Returns the dentry itself or its nearest ancestor that is a directory of the base. */
export function nearestBaseDirectory(dentry: Dentry): Dentry {
  let ancestor = dentry;
  while (!ancestor.children || ancestor.basePath === undefined) ancestor = ancestor.parent!;
  return ancestor;
}

/** Throws `EINVAL` if the volume forbids the name. Path resolution has set `capabilities`. */
export function checkFilename({ directory, name }: ResolvedPath<Dentry>): void {
  const problem = filenameProblem(name, directory.capabilities ?? {});
  if (problem) throwErrno('EINVAL', problem);
}

/** Throws `EPERM` if the volume cannot store this kind of link. */
export function checkLinkSupport(
  { directory }: ResolvedPath<Dentry>,
  kind: 'symlinks' | 'hardLinks',
): void {
  if (directory.capabilities?.[kind] !== false) return;
  throwErrno('EPERM', cannotStore(kind === 'symlinks' ? 'a symbolic link' : 'a hard link'));
}

/**
 * Returns the attributes as the volume would store them: the mode masked, the mtime rounded down.
 * Throws `EPERM` for a time or an owner that it cannot store at all.
 */
export function storedAttributes(
  capabilities: Capabilities,
  current: Stat,
  wanted: EntryAttributes,
): EntryAttributes {
  const { timeStepMs: step = 0 } = capabilities;
  let { mode, mtimeMs } = wanted;
  if (step === Infinity && (mtimeMs ?? wanted.atimeMs) !== undefined) throwErrno('EPERM');
  if (capabilities.owners === false && !isSameOwner(current, wanted))
    throwErrno('EPERM', cannotStore('an owner'));
  if (mode !== undefined) mode = storedMode(capabilities, current.type, mode, current.mode);
  if (mtimeMs !== undefined && hasCoarseTimestamps(capabilities))
    mtimeMs = Math.floor(mtimeMs / step) * step;
  return { mode, mtimeMs, atimeMs: wanted.atimeMs, uid: wanted.uid, gid: wanted.gid };
}

export function hasCoarseTimestamps({ timeStepMs = 0 }: Capabilities): boolean {
  return timeStepMs >= COARSE_TIME_STEP_MS;
}
