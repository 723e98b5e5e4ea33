import {
  exists,
  FileSystemError,
  joinPath,
  OWNER_RWX,
  removeTree,
  type FullFileSystem,
  type Stat,
} from '@treeport/fs';
import { sameBytes } from '../tree-diff.ts';

/** All that it takes to put a path, and everything below it, back as it was. */
export type Snapshot =
  | { readonly type: 'symlink'; readonly target: string }
  | { readonly type: 'file'; readonly stat: Stat; readonly bytes: Uint8Array }
  | { readonly type: 'directory'; readonly stat: Stat; readonly children: Map<string, Snapshot> };

const OWNER_READ = 0o400;

export async function takeSnapshot(fs: FullFileSystem, path: string): Promise<Snapshot> {
  const stat = await fs.lstat(path);
  const { type } = stat;
  switch (type) {
    case 'symlink':
      return { type, target: await fs.readlink(path) };
    case 'file':
      return { type, stat, bytes: await readAnyFile(fs, path, stat) };
    case 'directory':
      return withRights(fs, path, stat, OWNER_RWX, async () => {
        const children = new Map<string, Snapshot>();
        for (const { name } of await fs.readdir(path)) {
          children.set(name, await takeSnapshot(fs, joinPath(path, name)));
        }
        return { type, stat, children };
      });
    case 'other': {
      const reason = 'a FIFO, socket or device could not be put back';
      throw new FileSystemError('ENOTSUP', 'scope', path, { reason });
    }
  }
}

/** Rewrites only what differs, so a file that was left alone keeps its identity. */
export async function restoreSnapshot(fs: FullFileSystem, path: string, saved: Snapshot) {
  if (!(await canStay(fs, path, saved))) {
    await removeTree(fs, path);
    if (saved.type === 'symlink') await fs.symlink(saved.target, path);
    else if (saved.type === 'file') await fs.writeFile(path, saved.bytes);
    else await fs.mkdir(path);
  }
  if (saved.type === 'symlink') return;
  if (saved.type === 'directory') await restoreChildren(fs, path, saved.children);

  // Last, because restoring a directory's children moves its time and may need a wider mode.
  const { mode, mtimeMs } = await fs.lstat(path);
  if (mode !== saved.stat.mode) await fs.chmod(path, saved.stat.mode);
  if (mtimeMs !== saved.stat.mtimeMs) await fs.setMtime(path, saved.stat.mtimeMs);
}

async function canStay(fs: FullFileSystem, path: string, saved: Snapshot): Promise<boolean> {
  if (!(await exists(fs, path))) return false;
  const stat = await fs.lstat(path);
  if (stat.type !== saved.type) return false;
  if (saved.type === 'symlink') return (await fs.readlink(path)) === saved.target;
  return saved.type === 'directory' || sameBytes(await readAnyFile(fs, path, stat), saved.bytes);
}

async function restoreChildren(fs: FullFileSystem, path: string, children: Map<string, Snapshot>) {
  await withRights(fs, path, await fs.lstat(path), OWNER_RWX, async () => {
    for (const { name } of await fs.readdir(path)) {
      if (!children.has(name)) await removeTree(fs, joinPath(path, name));
    }
    for (const [name, child] of children) await restoreSnapshot(fs, joinPath(path, name), child);
  });
}

function readAnyFile(fs: FullFileSystem, path: string, stat: Stat): Promise<Uint8Array> {
  return withRights(fs, path, stat, OWNER_READ, () => fs.readFile(path));
}

/** Lends the owner the rights that the mode withholds, for as long as `use` runs. */
async function withRights<T>(
  fs: FullFileSystem,
  path: string,
  { mode }: Stat,
  rights: number,
  use: () => Promise<T>,
): Promise<T> {
  if ((mode & rights) === rights) return use();
  await fs.chmod(path, mode | rights);
  try {
    return await use();
  } finally {
    await fs.chmod(path, mode);
  }
}
