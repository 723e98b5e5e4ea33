import {
  fromTaskFs,
  OPERATIONS,
  POSIX_CAPABILITIES,
  throwErrno,
  type FileSystem,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { overlayFs } from '@treeport/overlay';

const ROOT = { type: 'directory', size: 0, mode: 0o777, mtimeMs: 0 } as const;

const ANSWERS_AT_ROOT: Readonly<Record<string, unknown>> = {
  stat: ROOT,
  lstat: ROOT,
  readdir: [],
  realpath: '/',
  capabilities: POSIX_CAPABILITIES,
};

/** Files in memory without loading memfs: an overlay, never committed, on an empty directory. */
export function scratchFs(): FileSystem {
  const answering = (name: string) =>
    function* (path: string): Task<unknown> {
      return path === '/' || path === '.' ? ANSWERS_AT_ROOT[name] : throwErrno('ENOENT');
    };
  const nothing = Object.fromEntries(OPERATIONS.map((name) => [name, answering(name)]));
  return overlayFs(fromTaskFs(nothing as unknown as TaskFs, { sync: true })).fs;
}
