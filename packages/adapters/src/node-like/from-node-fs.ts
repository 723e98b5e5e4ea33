// `fromNodeFs` adapts any object with the API of `node:fs` to the port.
//
// This folder is also the base of the disk adapter. node-calls.ts wraps Node's functions as tasks,
// node-task-fs.ts builds the port's operations from them, and quirks.ts or `windows/` corrects the
// results to what Linux returns. The object is always passed in: nothing here imports a Node
// module, so the folder also runs in a browser.
import {
  fromTaskFs,
  joinPath,
  MAX_LINKS,
  parentPath,
  REQUIRED_OPERATIONS,
  runSync,
  syntaxOf,
  throwErrno,
  TreeportError,
  WINDOWS_PATHS,
  type FileSystem,
  type FullFileSystem,
  type Operation,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import { DISK_STORE, storeNameOf } from './conversions.ts';
import { DESCRIPTOR_FUNCTIONS } from './descriptors.ts';
import { hasFunction, type NodeFsLike } from './node-calls.ts';
import { nodeTaskFs } from './node-task-fs.ts';
import { withQuirkWorkarounds } from './quirks.ts';
import { windowsTaskFs } from './windows/windows-task-fs.ts';

/** The `node:fs` functions that each optional operation needs. */
const REQUIRED_FUNCTIONS = {
  open: ['open', 'read', 'write', 'close'],
  flush: ['open', 'fsync', 'close'],
  copyFile: ['copyFile'],
  readlink: ['readlink'],
  symlink: ['symlink'],
  chmod: ['chmod'],
  setMtime: ['utimes'],
  access: ['access'],
  link: ['link'],
  setOwner: ['lchown'],
  setTimes: ['lutimes'],
  openFile: DESCRIPTOR_FUNCTIONS,
} satisfies Partial<Record<Operation, string[]>>;

/**
 * Adapts an object with the API of `node:fs`, such as memfs, unionfs, ZenFS or lightning-fs. The
 * result has the optional operations that the object can support, and has `sync` if the object has
 * the `…Sync` functions. For the disk use `nodeFs`, which also handles non-UTF-8 names.
 *
 * @throws `TreeportError` with the code `INVALID_OPTIONS` if the object lacks a required function,
 * or is `fs.promises`.
 * @example
 * const fs = fromNodeFs(memfs({ '/src/a.txt': 'a' }).fs);
 * await copyTree('/src', '/out', { fs });
 */
export function fromNodeFs<
  Api extends NodeFsLike & ({ readdir: unknown } | { readdirSync: unknown }),
>(api: Api): Api extends { readdirSync: unknown } ? FullFileSystem : FileSystem;
export function fromNodeFs(api: NodeFsLike): FileSystem {
  const missing = REQUIRED_OPERATIONS.filter(
    (name) => name !== 'realpath' && !hasFunction(api ?? {}, name),
  );
  if (missing.length > 0) {
    const message = `fromNodeFs: the object is not like node:fs; it lacks ${missing.join(', ')}`;
    throw new TreeportError('INVALID_OPTIONS', message);
  }
  if (hasFunction(api, 'open') && !hasFunction(api, 'close') && !api.readdirSync) {
    const message = 'fromNodeFs: this looks like `fs.promises`; pass `fs` itself';
    throw new TreeportError('INVALID_OPTIONS', message);
  }
  const hasRealPath = hasFunction(api, 'realpath');
  // Virtual file systems report device 0 or lack `realpath`. Any other entry is on the real disk,
  // and must get the same id as from `nodeFs`.
  const ownStoreName = storeNameOf(api);
  const io = nodeTaskFs(api, {
    store: (device) => (device && hasRealPath ? DISK_STORE : ownStoreName),
  });
  for (const [operation, functions] of Object.entries(REQUIRED_FUNCTIONS)) {
    if (!functions.every((name) => hasFunction(api, name)))
      delete io[operation as keyof typeof REQUIRED_FUNCTIONS];
  }
  if (!hasRealPath) io.realpath = (path) => walkRealPath(io, path);
  const sync = api.readdirSync !== undefined;
  // Detecting Windows paths takes a sync call, so an async-only object is treated as POSIX.
  if (!sync || !usesWindowsPaths(io)) return fromTaskFs(withQuirkWorkarounds(io), { sync });
  return { ...fromTaskFs(windowsTaskFs(io), { sync }), traits: { pathSyntax: 'windows' } };
}

/** Asks the object, not `process.platform`, because memfs has POSIX paths on Windows too. */
function usesWindowsPaths(io: TaskFs): boolean {
  return runSync(syntaxOf({ io })) === WINDOWS_PATHS;
}

/**
 * Emulates `realpath` with `lstat` and `readlink`. Relative paths start at `/`, since an object
 * without `realpath` has no other working directory.
 */
function* walkRealPath(io: Pick<TaskFs, 'lstat' | 'readlink'>, path: string): Task<string> {
  if (path === '') throwErrno('ENOENT');
  /** A stack of the components that remain to be resolved. */
  const pending = path.split('/').reverse();
  let resolved = '/';
  for (let symlinkCount = 0, name; (name = pending.pop()) !== undefined;) {
    if (name === '..') resolved = parentPath(resolved);
    if (name === '' || name === '.' || name === '..') continue;
    const next = joinPath(resolved, name);
    const { type } = yield* io.lstat(next);
    if (type === 'symlink' && io.readlink) {
      if (++symlinkCount > MAX_LINKS) throwErrno('ELOOP');
      const target = yield* io.readlink(next);
      if (target.startsWith('/')) resolved = '/';
      pending.push(...target.split('/').reverse());
    } else {
      if (pending.length > 0 && type === 'file') throwErrno('ENOTDIR');
      resolved = next;
    }
  }
  return resolved;
}
