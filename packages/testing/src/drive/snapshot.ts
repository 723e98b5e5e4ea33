// Saves a directory tree in memory and restores it, for `TestDrive.scope`.
import {
  exists,
  FileSystemError,
  joinPath,
  OWNER_RWX,
  removeTree,
  type FullFileSystem,
  type Stat,
} from '@treeport/fs';

/** The saved state of an entry and of everything below it. */
export type TreeSnapshot =
  | { readonly type: 'symlink'; readonly target: string }
  | { readonly type: 'file'; readonly stat: Stat; readonly bytes: Uint8Array }
  | {
      readonly type: 'directory';
      readonly stat: Stat;
      readonly children: Map<string, TreeSnapshot>;
    };

const OWNER_READ = 0o400;

/** Saves the tree at `path`, including entries whose mode forbids reading. */
export async function takeSnapshot(fs: FullFileSystem, path: string): Promise<TreeSnapshot> {
  const stat = await fs.lstat(path);
  const { type } = stat;
  switch (type) {
    case 'symlink':
      return { type, target: await fs.readlink(path) };
    case 'file':
      return { type, stat, bytes: await readIgnoringMode(fs, path, stat) };
    case 'directory':
      return withOwnerPermissions(fs, path, stat, OWNER_RWX, async () => {
        const children = new Map<string, TreeSnapshot>();
        for (const { name } of await fs.readdir(path)) {
          children.set(name, await takeSnapshot(fs, joinPath(path, name)));
        }
        return { type, stat, children };
      });
    case 'other': {
      const reason = 'a FIFO, socket or device cannot be restored; remove it before calling scope';
      throw new FileSystemError('ENOTSUP', 'scope', path, { reason });
    }
  }
}

/** Restores the tree at `path`. Rewrites only what differs, so untouched files keep their inode. */
export async function restoreSnapshot(fs: FullFileSystem, path: string, snapshot: TreeSnapshot) {
  if (!(await hasSameContent(fs, path, snapshot))) {
    await removeTree(fs, path);
    if (snapshot.type === 'symlink') await fs.symlink(snapshot.target, path);
    else if (snapshot.type === 'file') await fs.writeFile(path, snapshot.bytes);
    else await fs.mkdir(path);
  }
  if (snapshot.type === 'symlink') return;
  if (snapshot.type === 'directory') await restoreChildren(fs, path, snapshot.children);

  // Attributes come last: restoring children changes a directory's mtime, and needs write access.
  const { mode, mtimeMs } = await fs.lstat(path);
  if (mode !== snapshot.stat.mode) await fs.chmod(path, snapshot.stat.mode);
  if (mtimeMs !== snapshot.stat.mtimeMs) await fs.setMtime(path, snapshot.stat.mtimeMs);
}

/**
 * Whether the entry has the saved type, and the saved bytes or target. Children are not compared.
 */
async function hasSameContent(
  fs: FullFileSystem,
  path: string,
  snapshot: TreeSnapshot,
): Promise<boolean> {
  if (!(await exists(fs, path))) return false;
  const stat = await fs.lstat(path);
  if (stat.type !== snapshot.type) return false;
  if (snapshot.type === 'symlink') return (await fs.readlink(path)) === snapshot.target;
  if (snapshot.type === 'directory') return true;
  return Buffer.compare(await readIgnoringMode(fs, path, stat), snapshot.bytes) === 0;
}

async function restoreChildren(
  fs: FullFileSystem,
  path: string,
  children: Map<string, TreeSnapshot>,
) {
  await withOwnerPermissions(fs, path, await fs.lstat(path), OWNER_RWX, async () => {
    for (const { name } of await fs.readdir(path)) {
      if (!children.has(name)) await removeTree(fs, joinPath(path, name));
    }
    for (const [name, child] of children) await restoreSnapshot(fs, joinPath(path, name), child);
  });
}

function readIgnoringMode(fs: FullFileSystem, path: string, stat: Stat): Promise<Uint8Array> {
  return withOwnerPermissions(fs, path, stat, OWNER_READ, () => fs.readFile(path));
}

/** Adds the permission `bits` to an entry while `use` runs, and then restores its mode. */
async function withOwnerPermissions<T>(
  fs: FullFileSystem,
  path: string,
  { mode }: Stat,
  bits: number,
  use: () => Promise<T>,
): Promise<T> {
  if ((mode & bits) === bits) return use();
  await fs.chmod(path, mode | bits);
  try {
    return await use();
  } finally {
    await fs.chmod(path, mode);
  }
}
