import { refuse, TreeportError } from '../errors.ts';
import { REQUIRED_OPERATIONS } from '../port.ts';
import type { FileSystem, FullFileSystem, Operation } from '../port.ts';
import { adapterOf } from '../task/adapter.ts';
import type { Io } from '../task/io.ts';
import { unlessAbsent, type Task } from '../task/task.ts';
import { offers, type NodeFsLike } from './node-function.ts';
import { nodeLikeIo } from './node-like-io.ts';
import { DISK_STORE, storeName } from './conversions.ts';

/** The functions of `node:fs` that each optional operation rests on. */
const NEEDS = {
  open: ['open', 'read', 'write', 'close'],
  flush: ['open', 'fsync', 'close'],
  copyFile: ['copyFile'],
  readlink: ['readlink'],
  symlink: ['symlink'],
  chmod: ['chmod'],
  setMtime: ['utimes'],
  access: ['access'],
} satisfies Partial<Record<Operation, string[]>>;

/**
 * Wraps an object shaped like `node:fs`, such as memfs, unionfs or ZenFS. The result has `sync`
 * when the object has the `…Sync` functions, and it answers as the object does, quirks included.
 */
export function fromNodeFs<
  Api extends NodeFsLike & ({ readdir: unknown } | { readdirSync: unknown }),
>(api: Api): Api extends { readdirSync: unknown } ? FullFileSystem : FileSystem;
export function fromNodeFs(api: NodeFsLike): FileSystem {
  const missing = REQUIRED_OPERATIONS.filter((name) => !offers(api ?? {}, name));
  if (missing.length > 0) {
    const message = `fromNodeFs: the object is not like node:fs; it lacks ${missing.join(', ')}`;
    throw new TreeportError('INVALID_OPTIONS', message);
  }
  if (offers(api, 'open') && !offers(api, 'close') && !api.readdirSync) {
    const message = 'fromNodeFs: this looks like `fs.promises`; pass `fs` itself';
    throw new TreeportError('INVALID_OPTIONS', message);
  }
  // Imitations report device 0; any other number is a real device, which `nodeFs` sees too.
  const own = storeName(api);
  const io = nodeLikeIo(api, { store: (device) => (device ? DISK_STORE : own) });
  for (const [operation, needs] of Object.entries(NEEDS)) {
    if (!needs.every((name) => offers(api, name))) delete io[operation as keyof typeof NEEDS];
  }
  const rename = (from: string, to: string) => renameItself(io, from, to);
  return adapterOf({ ...io, rename }, { sync: api.readdirSync !== undefined });
}

/** Asked to rename a link, memfs moves what it points to. So in an imitation a link is made anew. */
function* renameItself(io: Io, from: string, to: string): Task {
  const { type, id } = yield* io.lstat(from);
  if (type !== 'symlink' || id?.startsWith(`${DISK_STORE}:`) || !io.readlink || !io.symlink) {
    return yield* io.rename(from, to);
  }
  const target = yield* io.readlink(from);
  const replaced = yield* unlessAbsent(io.lstat(to));
  if (replaced && (from === to || (id !== undefined && replaced.id === id))) return;
  if (replaced?.type === 'directory') refuse('EISDIR');
  if (replaced) yield* io.unlink(to);
  yield* io.symlink(target, to);
  yield* io.unlink(from);
}
