import { confineFs, exists, mountFs, removeTree, symlink } from 'treeport/core';
import { describe, expect, test } from 'vitest';
import { errorCodeOf, minimalAdapter } from '@treeport/test-support/adapters';
import { overlayFixture } from '@treeport/test-support/overlay-fixture';

const tree = { a: 'A', b: 'B', d: { c: 'C' }, twin: { c: 'twin' }, l: symlink('a') };

/** Reads by a handle, which gives no digest that could excuse a false conflict. */
const open = async (fs, path) => (await fs.open(path, 'r')).close();

const relink = async (base, target, path) => {
  await removeTree(base, path);
  await base.symlink(target, path);
};

describe.each(['first-read', 'last-read'])('from the %s', (conflictsFrom) => {
  const given = (wrap) => overlayFixture(tree, { conflictsFrom }, wrap);

  test.each([
    ['a commit', (fs) => fs.commit()],
    ['a partial commit', (fs) => fs.commit({ only: '/b' })],
    ['a discard', (fs) => fs.discard()],
    ['a partial discard', (fs) => fs.discard({ only: '/b' })],
  ])('a read counts after %s, whether or not that changed the file', async (_, settle) => {
    const { base, fs, conflicts } = await given();
    for (const path of ['/a', '/b', '/d/c']) await open(fs, path);
    await fs.writeFile('/b', 'mine');
    await settle(fs);
    for (const path of ['/a', '/b']) await base.writeFile(path, 'theirs');
    await base.rename('/d/c', '/away');
    for (const path of ['/a', '/b', '/d/c']) await fs.writeFile(path, 'mine again');
    expect(await conflicts()).toEqual(['/a modified', '/b modified', '/d/c deleted']);
  });

  test.each([
    ['writes', (fs) => fs.writeFile('/d/c', 'mine'), '/d/c'],
    ['copies over', (fs) => fs.copyFile('/a', '/d/c'), '/d/c'],
    ['renames over', (fs) => fs.rename('/a', '/d/c'), '/d/c'],
    ['sets the mode of', (fs) => fs.chmod('/d/c', 0o600), '/d/c'],
    ['dates', (fs) => fs.setMtime('/d/c', 1000), '/d/c'],
    ['links', (fs) => fs.link('/d/c', '/d/too'), '/d/c'],
    ['renames', (fs) => fs.rename('/d/c', '/c'), '/c'],
    ['renames the directory of', (fs) => fs.rename('/d', '/e'), '/e/c'],
  ])('a commit that %s a file is no conflict, and a later edit is', async (_, edit, path) => {
    const { base, fs, conflicts } = await given();
    await open(fs, '/d/c');
    await edit(fs);
    await fs.commit();
    await fs.writeFile(path, 'second');
    expect(await conflicts()).toEqual([]);
    fs.discard();
    await base.writeFile(path, 'theirs');
    await fs.writeFile(path, 'third');
    expect(await conflicts()).toContain(`${path} modified`);
  });

  test("a commit that removes a file's other name is no conflict", async () => {
    const { base, fs, conflicts } = await given();
    await base.link('/a', '/d/too');
    await open(fs, '/a');
    await fs.unlink('/d/too');
    await fs.commit();
    await fs.writeFile('/a', 'mine');
    expect(await conflicts()).toEqual([]);
  });

  test('a commit that renames a directory does not excuse an edit that came before it', async () => {
    const { base, fs, conflicts } = await given(minimalAdapter);
    await fs.readFile('/d/c');
    await base.writeFile('/d/c', 'theirs');
    await fs.rename('/d', '/e');
    await fs.commit();
    await fs.writeFile('/e/c', 'mine');
    expect(await conflicts()).toEqual(['/e/c modified']);
  });

  test('an edit in the moment after a commit places the file is not taken for its own', async () => {
    const { base, fs, conflicts } = await given();
    await fs.readFile('/a');
    await fs.writeFile('/a', 'mine');
    const editToo = async (rename, from, to) => {
      await rename(from, to);
      const { mtimeMs } = await base.stat(to);
      await base.writeFile(to, 'them');
      await base.setMtime(to, mtimeMs);
    };
    base.mock('rename', { when: (_, to) => to === '/a', does: editToo, times: 1 });
    await fs.commit();
    await fs.writeFile('/a', 'mine again');
    expect(await conflicts()).toEqual(['/a modified']);
  });

  test('a file in a directory that was moved away is a conflict, also in a part', async () => {
    const { base, fs } = await given();
    await fs.readFile('/d/c');
    await base.rename('/d', '/away');
    await fs.mkdir('/d');
    for (const path of ['/d/c', '/b']) await fs.writeFile(path, 'mine');
    await fs.commit({ only: '/b' });
    await expect(fs.commit({ only: '/d/c' })).rejects.toMatchObject({ paths: ['/d/c'] });
    await fs.commit({ force: '/d/c' });
    expect(await base.readdir('/d')).toHaveLength(1);
  });

  test('a new file in the place of a directory that the overlay renamed is none', async () => {
    const { fs, conflicts } = await given();
    await fs.readFile('/d/c');
    await fs.rename('/d', '/e');
    await fs.mkdir('/d');
    await fs.writeFile('/d/c', 'mine');
    expect(await conflicts()).toEqual([]);
  });

  test('a file that has become a directory is a conflict', async () => {
    const { base, fs, conflicts } = await given();
    await fs.readFile('/a');
    await base.unlink('/a');
    await base.mkdir('/a');
    await removeTree(fs, '/a');
    await fs.writeFile('/a', 'mine');
    expect(await conflicts()).toEqual(['/a replaced']);
  });

  test.each([
    ['a file', '/a', (base) => relink(base, 'b', '/a'), '/b'],
    ['a directory', '/d/c', (base) => relink(base, 'twin', '/d'), '/twin/c'],
    ['another link', '/l', (base) => relink(base, 'd/c', '/l'), '/d/c'],
  ])('so is a write through a link that has replaced %s', async (_, path, edit, target) => {
    const { base, fs, conflicts } = await given();
    await fs.readFile(path);
    await edit(base);
    await fs.writeFile(path, 'mine');
    expect(await conflicts()).toEqual([`${target} replaced`]);
    fs.discard();
    for (const text of ['mine', 'mine again']) {
      await fs.readFile(path);
      await fs.writeFile(path, text);
      await fs.commit();
    }
  });

  test.each([
    ['an edit', (base) => base.writeFile('/d/c', 'theirs')],
    ['a deletion', (base) => base.unlink('/d/c')],
    ['a deleted directory', (base) => removeTree(base, '/d')],
  ])('after %s, a tool succeeds when it is discarded and run again', async (_, edit) => {
    for (const testsFirst of [false, true]) {
      const { base, fs } = await given();
      const tool = async (meanwhile) => {
        if (!testsFirst || (await exists(fs, '/d/c'))) await errorCodeOf(() => fs.readFile('/d/c'));
        await meanwhile?.(base);
        await fs.mkdir('/d', { recursive: true });
        await fs.writeFile('/d/c', 'mine');
        return errorCodeOf(fs.commit);
      };
      expect(await tool(edit)).toBe('CONFLICT');
      fs.discard();
      expect(await tool()).toBe('no error');
    }
  });

  test.each([
    ['deleted', (fs) => fs.unlink('/d/c')],
    ['renamed', (fs) => fs.rename('/d/c', '/d/c.bak')],
    ['moved with its directory', (fs) => fs.rename('/d', '/e')],
  ])('a file that a commit %s is missing, so one made there outside conflicts', async (_, edit) => {
    const { base, fs, conflicts } = await given();
    await fs.readFile('/d/c');
    await edit(fs);
    await fs.commit();
    await base.mkdir('/d', { recursive: true });
    await base.writeFile('/d/c', 'theirs');
    await fs.writeFile('/d/c', 'mine');
    expect(await conflicts()).toEqual(['/d/c created']);
    fs.discard();
    await fs.readFile('/d/c');
    await fs.writeFile('/d/c', 'mine');
    expect(await conflicts()).toEqual([]);
  });

  test('a conflict with the read of another hard link can be resolved', async () => {
    const { base, fs, conflicts } = await given();
    await base.link('/a', '/d/too');
    await fs.readFile('/a');
    await base.writeFile('/a', 'theirs');
    await fs.writeFile('/d/too', 'mine');
    expect(await conflicts()).toContain('/d/too modified');
    fs.discard();
    await fs.readFile('/d/too');
    await fs.writeFile('/d/too', 'mine');
    expect(await conflicts()).toEqual([]);
  });

  describe.each([
    ['directly', (fs) => fs, ''],
    ['through a sandbox', (fs) => confineFs(fs, '/', { hide: '.env', maxBytes: 1e6 }), ''],
    ['through a mount', (fs) => mountFs({ '/m': fs }), '/m'],
    ['through both', (fs) => confineFs(mountFs({ '/m': confineFs(fs, '/') }), '/m'), ''],
  ])('%s,', (_, wrap, top) => {
    test.each(['/new', '/e/new'])(
      'a read that misses %s conflicts with its creation',
      async (path) => {
        const { base, fs, conflicts } = await given();
        const tool = wrap(fs.fs);
        expect(await errorCodeOf(() => tool.readFile(top + path))).toBe('ENOENT');
        await base.mkdir('/e');
        await base.writeFile(path, 'theirs');
        await tool.writeFile(top + path, 'mine');
        expect(await conflicts()).toEqual([`${path} created`]);
      },
    );

    test('a read that finds a committed file deleted is a new read', async () => {
      const { base, fs, conflicts } = await given();
      const tool = wrap(fs.fs);
      await tool.readFile(`${top}/b`);
      await tool.writeFile(`${top}/b`, 'mine');
      await fs.commit();
      await base.unlink('/b');
      expect(await errorCodeOf(() => tool.readFile(`${top}/b`))).toBe('ENOENT');
      await tool.writeFile(`${top}/b`, 'mine again');
      expect(await conflicts()).toEqual([]);
    });

    test.each([
      ['a write', (tool, path) => tool.writeFile(path, 'mine')],
      ['an unlink', (tool, path) => tool.unlink(path)],
      ['a rename', (tool, path) => tool.rename(path, `${top}/moved`)],
      ['a chmod', (tool, path) => tool.chmod(path, 0o600)],
    ])('%s through a retargeted link conflicts until it is read again', async (_, edit) => {
      const { base, fs, conflicts } = await given();
      const [tool, path] = [wrap(fs.fs), `${top}/current/c`];
      await base.symlink('d', '/current');
      await tool.readFile(path);
      await relink(base, 'twin', '/current');
      await edit(tool, path);
      expect(await conflicts()).toEqual(['/twin/c replaced']);
      fs.discard();
      await tool.readFile(path);
      await edit(tool, path);
      expect(await conflicts()).toEqual([]);
    });
  });

  test('a file that was never read may change between commits', async () => {
    const { base, fs, conflicts } = await given();
    await fs.unlink('/b');
    await fs.writeFile('/a', 'mine');
    await fs.commit();
    for (const path of ['/a', '/b']) await base.writeFile(path, 'theirs');
    for (const path of ['/a', '/b']) await fs.writeFile(path, 'mine again');
    expect(await conflicts()).toEqual([]);
  });
});

test('a commit looks at no file of the read set that it does not affect', async () => {
  const { base, fs } = await overlayFixture(tree);
  await fs.readFile('/twin/c');
  await fs.rename('/d', '/e');
  const before = base.calls('lstat').length;
  await fs.commit();
  const paths = base.calls('lstat').map(({ args }) => args[0]);
  expect(paths.slice(before)).not.toContain('/twin/c');
});

test('from the first read, a discard excuses no edit of a file that had no change', async () => {
  const { base, fs, conflicts } = await overlayFixture(tree, { conflictsFrom: 'first-read' });
  await fs.readFile('/a');
  await fs.writeFile('/b', 'mine');
  fs.discard();
  await base.writeFile('/a', 'theirs');
  await fs.readFile('/a');
  await fs.writeFile('/a', 'mine');
  expect(await conflicts()).toEqual(['/a modified']);
});

test('a read through a link is no conflict once the overlay has removed its other hard link', async () => {
  const { base, fs, conflicts } = await overlayFixture(tree);
  await base.link('/l', '/second');
  await fs.unlink('/second');
  await fs.readFile('/l');
  await fs.unlink('/l');
  expect(await conflicts()).toEqual([]);
});
