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

/** The functions of `node:fs` that each optional operation rests on. */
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
 * Wraps an object shaped like `node:fs`, such as memfs, unionfs, ZenFS or lightning-fs. The result
 * has `sync` when the object has the `…Sync` functions.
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
  // Imitations report device 0, or have no `realpath`. Any other device is one that `nodeFs` sees too.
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
  if (!sync || !usesWindowsPaths(io)) return fromTaskFs(withQuirkWorkarounds(io), { sync });
  return { ...fromTaskFs(windowsTaskFs(io), { sync }), traits: { pathSyntax: 'windows' } };
}

/** memfs is the same on every system, so it is the object that is asked. */
function usesWindowsPaths(io: TaskFs): boolean {
  return runSync(syntaxOf({ io })) === WINDOWS_PATHS;
}

/** `realpath` for a storage that lacks it. Such a one has no working directory but its root. */
function* walkRealPath(io: Pick<TaskFs, 'lstat' | 'readlink'>, path: string): Task<string> {
  if (path === '') throwErrno('ENOENT');
  /** The names still to pass, the next one last. */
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
