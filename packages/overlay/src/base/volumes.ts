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
import { Spellings } from '../layer/case-folding.ts';
import type { Name } from '../layer/inode.ts';

/** A clock with a step from here on often gives two changes the same time. */
const COARSE_MS = 10;

/** Asks the base what its drives can do, once for each. */
export class Drives {
  readonly #io: TaskFs;
  readonly #volumes: VolumeCache;

  constructor(base: Endpoint) {
    this.#io = base.io;
    this.#volumes = new VolumeCache(base);
  }

  /** Whatever is made in the overlay will be on the drive of the nearest directory of the base. */
  *of(name: Name): Task<Capabilities> {
    const directory = name.children ? name : name.parent!;
    if (directory.drive) return directory.drive;
    const ground = groundOf(directory);
    return (directory.drive =
      ground.drive ?? (yield* this.#volumes.at(ground.basePath!, ground.inode.stat)).capabilities);
  }

  /** The spelling under which a directory that folds names has this name, if it has it. */
  *spell(directory: Name, name: string): Task<string> {
    const { children, basePath } = directory;
    const spellings = directory.spellings ?? (yield* this.#list(directory));
    const given = spellings.given(name);
    if (given !== undefined && children!.get(given)?.isHeld) return given;
    const listed = spellings.listed(name);
    if (listed !== undefined || basePath === undefined) return listed ?? name;
    if (failed(yield* attempt(this.#io.lstat(joinPath(basePath, name))))) return name;
    return (yield* this.#list(directory)).found(name) ?? name;
  }

  *#list(directory: Name): Task<Spellings> {
    const { basePath } = directory;
    const entries = basePath === undefined ? [] : yield* attempt(this.#io.readdir(basePath));
    const spellings = (directory.spellings ??= new Spellings(
      directory.drive!,
      directory.children!.keys(),
    ));
    if (!failed(entries)) spellings.noteListing(entries);
    return spellings;
  }
}

/** The nearest directory that the base has. */
export function groundOf(name: Name): Name {
  let at = name;
  while (!at.children || at.basePath === undefined) at = at.parent!;
  return at;
}

// The rest foresees what a drive is declared to refuse or to round. A place has had its drive asked.

export function demandToName({ directory, name }: ResolvedPath<Name>): void {
  const objection = filenameProblem(name, directory.drive ?? {});
  if (objection) throwErrno('EINVAL', objection);
}

export function demandToLink(
  { directory }: ResolvedPath<Name>,
  kind: 'symlinks' | 'hardLinks',
): void {
  if (directory.drive?.[kind] !== false) return;
  throwErrno('EPERM', cannotStore(kind === 'symlinks' ? 'a symbolic link' : 'a hard link'));
}

/** What the drive makes of attributes that are set on an entry. */
export function kept(drive: Capabilities, now: Stat, wanted: Attributes): Attributes {
  const { timeStepMs: step = 0 } = drive;
  let { mode, mtimeMs } = wanted;
  if (step === Infinity && (mtimeMs ?? wanted.atimeMs) !== undefined) throwErrno('EPERM');
  if (drive.owners === false && !isSameOwner(now, wanted))
    throwErrno('EPERM', cannotStore('an owner'));
  if (mode !== undefined) mode = storedMode(drive, now.type, mode, now.mode);
  if (mtimeMs !== undefined && isCoarse(drive)) mtimeMs = Math.floor(mtimeMs / step) * step;
  return { mode, mtimeMs, atimeMs: wanted.atimeMs, uid: wanted.uid, gid: wanted.gid };
}

export function isCoarse({ timeStepMs = 0 }: Capabilities): boolean {
  return timeStepMs >= COARSE_MS;
}
