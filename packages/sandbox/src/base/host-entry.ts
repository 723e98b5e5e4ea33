// The sandbox's node type: an entry with its path in the sandbox and its path in the base (the
// host).
//
// This folder keeps the sandbox's use of its base inside the root. The sandbox resolves `..` and
// symlinks itself, so the base only receives host paths whose ancestors were checked not to be
// symlinks. `root.ts` starts that check, and `race-guard.ts` keeps it true until the path is used.
import {
  joinPath,
  parentPath,
  POSIX_PATHS,
  syntaxOfRealPath,
  throwErrno,
  windowsNameProblem,
  type EntryType,
  type ResolvedPath,
  type Stat,
} from '@treeport/fs';

/** An entry as one call found it. No ancestor between the root and `hostPath` is a symlink. */
export interface HostEntry {
  /** The real path in the sandbox. */
  readonly path: string;
  /** The real path in the base. */
  readonly hostPath: string;
  readonly type: EntryType;
  /** Undefined if the entry was not stat'ed, such as a directory that the path only led through. */
  readonly stat: Stat | undefined;
}

export function directoryWithoutStat(path: string, hostPath: string): HostEntry {
  return { path, hostPath, type: 'directory', stat: undefined };
}

/** Returns the parent directory. The root is its own parent, which stops `..` there. */
export function parentOf(entry: HostEntry): HostEntry {
  if (entry.path === '/') return entry;
  return directoryWithoutStat(parentPath(entry.path), parentPath(entry.hostPath));
}

export function isPosixPath(hostPath: string): boolean {
  return syntaxOfRealPath(hostPath) === POSIX_PATHS;
}

/**
 * Returns the host path of a name in a directory. On Windows, throws `EINVAL` for a name that the
 * host would interpret, such as `..\x`.
 */
export function hostPathOf({
  directory,
  name,
}: Pick<ResolvedPath<HostEntry>, 'directory' | 'name'>) {
  if (!isPosixPath(directory.hostPath) && windowsNameProblem(name)) throwErrno('EINVAL');
  return joinPath(directory.hostPath, name);
}

/** Returns a key that hard links share: the id, or the host path if the base has no ids. */
export function identityOf({ stat, hostPath }: Pick<HostEntry, 'stat' | 'hostPath'>): string {
  return stat?.id ?? hostPath;
}
