import {
  exists,
  FileSystemError,
  joinPath,
  OWNER_RWX,
  removeTree,
  type FullFileSystem,
  type Stat,
} from '@treeport/fs';

/** All that it takes to put a path, and everything below it, back as it was. */
export type TreeSnapshot =
  | { readonly type: 'symlink'; readonly target: string }
  | { readonly type: 'file'; readonly stat: Stat; readonly bytes: Uint8Array }
  | {
      readonly type: 'directory';
      readonly stat: Stat;
      readonly children: Map<string, TreeSnapshot>;
    };

const OWNER_READ = 0o400;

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
      const reason = 'a FIFO, socket or device could not be put back';
      throw new FileSystemError('ENOTSUP', 'scope', path, { reason });
    }
  }
}

/** Rewrites only what differs, so a file that was left alone keeps its identity. */
export async function restoreSnapshot(fs: FullFileSystem, path: string, snapshot: TreeSnapshot) {
  if (!(await hasSameContent(fs, path, snapshot))) {
    await removeTree(fs, path);
    if (snapshot.type === 'symlink') await fs.symlink(snapshot.target, path);
    else if (snapshot.type === 'file') await fs.writeFile(path, snapshot.bytes);
    else await fs.mkdir(path);
  }
  if (snapshot.type === 'symlink') return;
  if (snapshot.type === 'directory') await restoreChildren(fs, path, snapshot.children);

  // Last, because restoring a directory's children moves its time and may need a wider mode.
  const { mode, mtimeMs } = await fs.lstat(path);
  if (mode !== snapshot.stat.mode) await fs.chmod(path, snapshot.stat.mode);
  if (mtimeMs !== snapshot.stat.mtimeMs) await fs.setMtime(path, snapshot.stat.mtimeMs);
}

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

/** Lends the owner the rights that the mode withholds, for as long as `use` runs. */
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
