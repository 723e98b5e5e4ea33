import { joinPath, MAX_LINKS, parentPath, throwErrno, type Task, type TaskFs } from '@treeport/fs';

/** `realpath` for a storage that lacks it. Such a one has no working directory but its root. */
export function* walkRealPath(io: Pick<TaskFs, 'lstat' | 'readlink'>, path: string): Task<string> {
  if (path === '') throwErrno('ENOENT');
  /** The names still to pass, the next one last. */
  const pending = path.split('/').reverse();
  let here = '/';
  for (let links = 0, name; (name = pending.pop()) !== undefined;) {
    if (name === '..') here = parentPath(here);
    if (name === '' || name === '.' || name === '..') continue;
    const next = joinPath(here, name);
    const { type } = yield* io.lstat(next);
    if (type === 'symlink' && io.readlink) {
      if (++links > MAX_LINKS) throwErrno('ELOOP');
      const target = yield* io.readlink(next);
      if (target.startsWith('/')) here = '/';
      pending.push(...target.split('/').reverse());
    } else {
      if (pending.length > 0 && type === 'file') throwErrno('ENOTDIR');
      here = next;
    }
  }
  return here;
}
