import { exists, file, readText, removeTree, symlink, walk } from 'treeport';
import { testDrive } from 'treeport/testing';
import { describe, expect, test } from 'vitest';

const backend = process.env.TREEPORT_BACKEND;

/** The type, mode and time of the root and of all below it. A link has no time that can be set. */
async function attributes({ fs, root }) {
  const paths = [root];
  for await (const { path } of walk(root, { fs })) paths.push(path);
  const stats = await Promise.all(paths.map((path) => fs.lstat(path)));
  return stats.map(({ type, mode, mtimeMs }, at) =>
    type === 'symlink' ? [paths[at]] : [paths[at], type, mode, mtimeMs],
  );
}

describe('testDrive', () => {
  test('lays the tree under a real root', async () => {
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

  test('is gone after its block, locked directories too', async () => {
    const drive = await testDrive({ 'a/b/c': 'c' }, { backend });
    {
      await using held = drive;
      await held.fs.chmod(held.path('a/b'), 0o555);
      await held.fs.chmod(held.path('a'), 0);
    }
    expect(await exists(drive.fs, drive.root)).toBe(false);
    await expect(drive.dispose()).resolves.toBeUndefined();
  });

  test.each([
    [{}, { backnd: 'disk' }, 'unknown option "backnd" (did you mean "backend"?)'],
    [{}, { backend: 'tape' }, `"backend" must be one of 'memory', 'disk'`],
    [{ '../out': '' }, { backend }, 'names nothing inside it'],
  ])('refuses %j with %j', async (tree, options, message) => {
    await expect(testDrive(tree, options)).rejects.toThrow(message);
  });
});

describe('scope', () => {
  const tree = {
    'dir/a.txt': file('a', { mtimeMs: 1000 }),
    'run.sh': file('#!', { mode: 0o555, mtimeMs: 2000 }),
    link: symlink('dir'),
  };

  test.each([
    ['a new tree', (fs, at) => fs.mkdir(at('x/y'), { recursive: true })],
    ['an edit of the same size', (fs, at) => fs.writeFile(at('dir/a.txt'), 'b')],
    ['a deletion', (fs, at) => removeTree(fs, at('dir'))],
    ['a rename over a link', (fs, at) => fs.rename(at('run.sh'), at('link'))],
    ['a new target', (fs, at) => fs.unlink(at('link')).then(() => fs.symlink('x', at('link')))],
    ['a locked directory', (fs, at) => fs.chmod(at('dir'), 0)],
    ['a locked file', (fs, at) => fs.chmod(at('run.sh'), 0)],
    ['a time', (fs, at) => fs.setMtime(at('run.sh'), 5)],
    ['the loss of the root', (fs, at) => removeTree(fs, at())],
  ])('undoes %s', async (_, change) => {
    await using drive = await testDrive(tree, { backend });
    for (const name of ['dir', '']) await drive.fs.setMtime(drive.path(name), 3000);
    const before = [await drive.tree(), await attributes(drive)];
    await drive.scope(() => change(drive.fs, drive.path));
    expect([await drive.tree(), await attributes(drive)]).toEqual(before);
  });

  test('undoes the work of a function that throws, and passes its error on', async () => {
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

  test('saves what its owner may not read, and shows it locked to the function', async () => {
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

  test('never writes through a link that took the place of a directory', async () => {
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

  test('leaves an untouched file as it is', async () => {
    await using drive = await testDrive({ a: 'a' }, { backend });
    const before = await drive.fs.stat(drive.path('a'));
    await drive.scope(() => drive.fs.writeFile(drive.path('b'), ''));
    expect(await drive.fs.stat(drive.path('a'))).toEqual(before);
  });
});
