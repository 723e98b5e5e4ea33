import type { Attributes } from '@treeport/changeset';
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

/** A clock with a step from here on often gives two changes the same time. */
const COARSE_TIME_STEP_MS = 10;

/** Asks the base what its drives can do, once for each. */
export class BaseVolumes {
  readonly #io: TaskFs;
  readonly #cache: VolumeCache;

  constructor(base: Endpoint) {
    this.#io = base.io;
    this.#cache = new VolumeCache(base);
  }

  /** Whatever is made in the overlay will be on the drive of the nearest directory of the base. */
  *capabilitiesOf(dentry: Dentry): Task<Capabilities> {
    const directory = dentry.children ? dentry : dentry.parent!;
    if (directory.capabilities) return directory.capabilities;
    const baseDirectory = nearestBaseDirectory(directory);
    return (directory.capabilities =
      baseDirectory.capabilities ??
      (yield* this.#cache.at(baseDirectory.basePath!, baseDirectory.inode.stat)).capabilities);
  }

  /** The spelling under which a directory that folds names has this name, if it has it. */
  *storedName(directory: Dentry, name: string): Task<string> {
    const { children, basePath } = directory;
    const caseIndex = directory.caseIndex ?? (yield* this.#refreshCaseIndex(directory));
    const upperName = caseIndex.findInUpper(name);
    if (upperName !== undefined && children!.get(upperName)?.isDirty) return upperName;
    const baseName = caseIndex.findInBase(name);
    if (baseName !== undefined || basePath === undefined) return baseName ?? name;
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

/** The nearest directory that the base has. */
export function nearestBaseDirectory(dentry: Dentry): Dentry {
  let ancestor = dentry;
  while (!ancestor.children || ancestor.basePath === undefined) ancestor = ancestor.parent!;
  return ancestor;
}

// The rest foresees what a drive is declared to refuse or to round. A place has had its drive asked.

export function checkFilename({ directory, name }: ResolvedPath<Dentry>): void {
  const problem = filenameProblem(name, directory.capabilities ?? {});
  if (problem) throwErrno('EINVAL', problem);
}

export function checkLinkSupport(
  { directory }: ResolvedPath<Dentry>,
  kind: 'symlinks' | 'hardLinks',
): void {
  if (directory.capabilities?.[kind] !== false) return;
  throwErrno('EPERM', cannotStore(kind === 'symlinks' ? 'a symbolic link' : 'a hard link'));
}

/** What the drive makes of attributes that are set on an entry. */
export function storedAttributes(
  capabilities: Capabilities,
  current: Stat,
  wanted: Attributes,
): Attributes {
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
