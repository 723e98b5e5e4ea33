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

/** An entry as one call found it. No name on the way from the root to `hostPath` is a link. */
export interface HostEntry {
  readonly path: string;
  readonly hostPath: string;
  readonly type: EntryType;
  /** Undefined for a directory that the call has passed through without looking at it. */
  readonly stat: Stat | undefined;
}

export function directoryWithoutStat(path: string, hostPath: string): HostEntry {
  return { path, hostPath, type: 'directory', stat: undefined };
}

export function parentOf(entry: HostEntry): HostEntry {
  if (entry.path === '/') return entry;
  return directoryWithoutStat(parentPath(entry.path), parentPath(entry.hostPath));
}

export function isPosixPath(hostPath: string): boolean {
  return syntaxOfRealPath(hostPath) === POSIX_PATHS;
}

export function hostPathOf({
  directory,
  name,
}: Pick<ResolvedPath<HostEntry>, 'directory' | 'name'>) {
  if (!isPosixPath(directory.hostPath) && windowsNameProblem(name)) throwErrno('EINVAL');
  return joinPath(directory.hostPath, name);
}

export function identityOf({ stat, hostPath }: Pick<HostEntry, 'stat' | 'hostPath'>): string {
  return stat?.id ?? hostPath;
}
