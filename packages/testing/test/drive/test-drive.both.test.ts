import { exists, file, readText, removeTree, symlink, walk } from 'treeport';
import { testDrive } from 'treeport/testing';
import { describe, expect, test } from 'vitest';

const backend = process.env.TREEPORT_BACKEND;

/** Lists the type, mode and mtime of every entry. `scope` cannot restore a symlink's own mtime. */
async function attributes({ fs, root }) {
  const paths = [root];
  for await (const { path } of walk(root, { fs })) paths.push(path);
  const stats = await Promise.all(paths.map((path) => fs.lstat(path)));
  return stats.map(({ type, mode, mtimeMs }, index) =>
    type === 'symlink' ? [paths[index]] : [paths[index], type, mode, mtimeMs],
  );
}

describe('testDrive', () => {
  test('writes the tree under a root that is a real path', async () => {
    await using drive = await testDrive({ 'a/b.txt': 'b', link: symlink('a') }, { backend });
    expect(await drive.tree()).toEqual({ a: { 'b.txt': 'b' }, link: symlink('a') });
    expect(await drive.fs.realpath(drive.root)).toBe(drive.root);
    expect(drive.root).toMatch(/\/drive$/);
    expect(drive.path()).toBe(drive.root);
    expect(drive.path('a', '', 'b.txt')).toBe(`${drive.root}/a/b.txt`);
  });

  test('shares nothing with another drive', async () => {
    await using one = await testDrive({ a: '1' }, { backend });
    await using two = await testDrive(undefined, { backend });
    expect([await one.tree(), await two.tree()]).toEqual([{ a: '1' }, {}]);
  });

  test('is removed at the end of a using block, even with read-only directories', async () => {
    const drive = await testDrive({ 'a/b/c': 'c' }, { backend });
    {
      await using scoped = drive;
      await scoped.fs.chmod(scoped.path('a/b'), 0o555);
      await scoped.fs.chmod(scoped.path('a'), 0);
    }
    expect(await exists(drive.fs, drive.root)).toBe(false);
    await expect(drive.dispose()).resolves.toBeUndefined();
  });

  test.each([
    [{}, { backnd: 'disk' }, 'unknown option "backnd" (did you mean "backend"?)'],
    [{}, { backend: 'tape' }, `"backend" must be one of 'memory', 'disk'`],
    [{ '../out': '' }, { backend }, 'names nothing inside it'],
  ])('rejects the tree %j with the options %j', async (tree, options, message) => {
    await expect(testDrive(tree, options)).rejects.toThrow(message);
  });
});

describe('TestDrive.scope', () => {
  const tree = {
    'dir/a.txt': file('a', { mtimeMs: 1000 }),
    'run.sh': file('#!', { mode: 0o555, mtimeMs: 2000 }),
    link: symlink('dir'),
  };

  test.each([
    ['a new tree', (fs, path) => fs.mkdir(path('x/y'), { recursive: true })],
    ['an edit of the same size', (fs, path) => fs.writeFile(path('dir/a.txt'), 'b')],
    ['a deletion', (fs, path) => removeTree(fs, path('dir'))],
    ['a rename over a symlink', (fs, path) => fs.rename(path('run.sh'), path('link'))],
    [
      'a changed symlink target',
      (fs, path) => fs.unlink(path('link')).then(() => fs.symlink('x', path('link'))),
    ],
    ['chmod 0 of a directory', (fs, path) => fs.chmod(path('dir'), 0)],
    ['chmod 0 of a file', (fs, path) => fs.chmod(path('run.sh'), 0)],
    ['a changed mtime', (fs, path) => fs.setMtime(path('run.sh'), 5)],
    ['the removal of the root', (fs, path) => removeTree(fs, path())],
  ])('undoes %s', async (_, change) => {
    await using drive = await testDrive(tree, { backend });
    for (const name of ['dir', '']) await drive.fs.setMtime(drive.path(name), 3000);
    const before = [await drive.tree(), await attributes(drive)];
    await drive.scope(() => change(drive.fs, drive.path));
    expect([await drive.tree(), await attributes(drive)]).toEqual(before);
  });

  test('undoes the work of a function that throws, and rethrows its error', async () => {
    await using drive = await testDrive({ a: 'old' }, { backend });
    const error = new Error('mine');
    const failing = drive.scope(() => {
      drive.fs.sync.writeFile(drive.path('a'), 'new');
      throw error;
    });
    await expect(failing).rejects.toBe(error);
    expect(await drive.tree()).toEqual({ a: 'old' });
  });

  test('nests, and returns what the function returns', async () => {
    await using drive = await testDrive({}, { backend });
    const seen = await drive.scope(async () => {
      await drive.fs.writeFile(drive.path('outer'), '');
      await drive.scope(() => drive.fs.writeFile(drive.path('inner'), ''));
      return drive.tree();
    });
    expect([seen, await drive.tree()]).toEqual([{ outer: '' }, {}]);
  });

  test('restores unreadable entries, and leaves their modes unchanged for the function', async () => {
    await using drive = await testDrive({ 'vault/key': file('k', { mode: 0 }) }, { backend });
    const { fs, path } = drive;
    await fs.chmod(path('vault'), 0);
    await drive.scope(async () => {
      expect((await fs.stat(path('vault'))).mode).toBe(0);
      await removeTree(fs, path('vault'));
    });
    expect((await fs.stat(path('vault'))).mode).toBe(0);
    await fs.chmod(path('vault'), 0o700);
    expect((await fs.stat(path('vault/key'))).mode).toBe(0);
    await fs.chmod(path('vault/key'), 0o600);
    expect(await readText(fs, path('vault/key'))).toBe('k');
  });

  test('never writes through a symlink that replaced a directory', async () => {
    await using drive = await testDrive({ 'dir/a': 'a' }, { backend });
    const { fs, path } = drive;
    await fs.mkdir(path('../outside'));
    await fs.writeFile(path('../outside/keep'), '');
    await drive.scope(async () => {
      await removeTree(fs, path('dir'));
      await fs.symlink('../outside', path('dir'));
    });
    expect(await drive.tree()).toEqual({ dir: { a: 'a' } });
    expect(await fs.readdir(path('../outside'))).toEqual([{ name: 'keep', type: 'file' }]);
  });

  test('does not rewrite an untouched file', async () => {
    await using drive = await testDrive({ a: 'a' }, { backend });
    const before = await drive.fs.stat(drive.path('a'));
    await drive.scope(() => drive.fs.writeFile(drive.path('b'), ''));
    expect(await drive.fs.stat(drive.path('a'))).toEqual(before);
  });
});
