import { confineFs, exists, mountFs, removeTree, symlink } from 'treeport/core';
import { describe, expect, test } from 'vitest';
import { errorCodeOf, minimalAdapter } from '@treeport/test-support/adapters';
import { overlayFixture } from '@treeport/test-support/overlay-fixture';

const tree = { a: 'A', b: 'B', d: { c: 'C' }, other: { c: 'other' }, l: symlink('a') };

/** Reads through a handle, which records no digest that could mask a false conflict. */
const open = async (fs, path) => (await fs.open(path, 'r')).close();

const relink = async (base, target, path) => {
  await removeTree(base, path);
  await base.symlink(target, path);
};

describe.each(['first-read', 'last-read'])(
  'the read set with conflictsFrom %s',
  (conflictsFrom) => {
    const fixture = (wrap) => overlayFixture(tree, { conflictsFrom }, wrap);

    test.each([
      ['a commit', (fs) => fs.commit()],
      ['a partial commit', (fs) => fs.commit({ only: '/b' })],
      ['a discard', (fs) => fs.discard()],
      ['a partial discard', (fs) => fs.discard({ only: '/b' })],
    ])('keeps a read after %s, whether or not that changed the file', async (_, finish) => {
      const { base, fs, conflicts } = await fixture();
      for (const path of ['/a', '/b', '/d/c']) await open(fs, path);
      await fs.writeFile('/b', 'mine');
      await finish(fs);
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
      ['sets the mtime of', (fs) => fs.setMtime('/d/c', 1000), '/d/c'],
      ['links', (fs) => fs.link('/d/c', '/d/too'), '/d/c'],
      ['renames', (fs) => fs.rename('/d/c', '/c'), '/c'],
      ['renames the directory of', (fs) => fs.rename('/d', '/e'), '/e/c'],
    ])(
      'treats a commit that %s a file as no conflict, but a later outside edit as one',
      async (_, edit, path) => {
        const { base, fs, conflicts } = await fixture();
        await open(fs, '/d/c');
        await edit(fs);
        await fs.commit();
        await fs.writeFile(path, 'second');
        expect(await conflicts()).toEqual([]);
        fs.discard();
        await base.writeFile(path, 'theirs');
        await fs.writeFile(path, 'third');
        expect(await conflicts()).toContain(`${path} modified`);
      },
    );

    test("treats a commit that removes a file's other hard link as no conflict", async () => {
      const { base, fs, conflicts } = await fixture();
      await base.link('/a', '/d/too');
      await open(fs, '/a');
      await fs.unlink('/d/too');
      await fs.commit();
      await fs.writeFile('/a', 'mine');
      expect(await conflicts()).toEqual([]);
    });

    test('keeps a conflict from before a commit that renames the directory', async () => {
      const { base, fs, conflicts } = await fixture(minimalAdapter);
      await fs.readFile('/d/c');
      await base.writeFile('/d/c', 'theirs');
      await fs.rename('/d', '/e');
      await fs.commit();
      await fs.writeFile('/e/c', 'mine');
      expect(await conflicts()).toEqual(['/e/c modified']);
    });

    test('detects an outside edit made just after the commit places the file', async () => {
      const { base, fs, conflicts } = await fixture();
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

    test('reports a file whose directory was moved outside, also in a partial commit', async () => {
      const { base, fs } = await fixture();
      await fs.readFile('/d/c');
      await base.rename('/d', '/away');
      await fs.mkdir('/d');
      for (const path of ['/d/c', '/b']) await fs.writeFile(path, 'mine');
      await fs.commit({ only: '/b' });
      await expect(fs.commit({ only: '/d/c' })).rejects.toMatchObject({ paths: ['/d/c'] });
      await fs.commit({ force: '/d/c' });
      expect(await base.readdir('/d')).toHaveLength(1);
    });

    test('reports no conflict for a new file at the old path of a renamed directory', async () => {
      const { fs, conflicts } = await fixture();
      await fs.readFile('/d/c');
      await fs.rename('/d', '/e');
      await fs.mkdir('/d');
      await fs.writeFile('/d/c', 'mine');
      expect(await conflicts()).toEqual([]);
    });

    test('reports a file that has become a directory', async () => {
      const { base, fs, conflicts } = await fixture();
      await fs.readFile('/a');
      await base.unlink('/a');
      await base.mkdir('/a');
      await removeTree(fs, '/a');
      await fs.writeFile('/a', 'mine');
      expect(await conflicts()).toEqual(['/a replaced']);
    });

    test.each([
      ['a file', '/a', (base) => relink(base, 'b', '/a'), '/b'],
      ['a directory', '/d/c', (base) => relink(base, 'other', '/d'), '/other/c'],
      ['another symlink', '/l', (base) => relink(base, 'd/c', '/l'), '/d/c'],
    ])('reports a write through a symlink that has replaced %s', async (_, path, edit, target) => {
      const { base, fs, conflicts } = await fixture();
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
    ])('lets a tool succeed after %s, once it is discarded and run again', async (_, edit) => {
      for (const testsFirst of [false, true]) {
        const { base, fs } = await fixture();
        const tool = async (meanwhile) => {
          if (!testsFirst || (await exists(fs, '/d/c')))
            await errorCodeOf(() => fs.readFile('/d/c'));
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
    ])(
      'counts a file that a commit %s as missing, so creating it outside conflicts',
      async (_, edit) => {
        const { base, fs, conflicts } = await fixture();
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
      },
    );

    test('lets a conflict with the read of another hard link be resolved', async () => {
      const { base, fs, conflicts } = await fixture();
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
    ])('for calls made %s,', (_, wrap, top) => {
      test.each(['/new', '/e/new'])(
        'reports a conflict if %s is created outside after a read missed it',
        async (path) => {
          const { base, fs, conflicts } = await fixture();
          const tool = wrap(fs.fs);
          expect(await errorCodeOf(() => tool.readFile(top + path))).toBe('ENOENT');
          await base.mkdir('/e');
          await base.writeFile(path, 'theirs');
          await tool.writeFile(top + path, 'mine');
          expect(await conflicts()).toEqual([`${path} created`]);
        },
      );

      test('counts a read that finds a committed file deleted as a new read', async () => {
        const { base, fs, conflicts } = await fixture();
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
      ])(
        'reports %s through a retargeted symlink until the path is read again',
        async (_, edit) => {
          const { base, fs, conflicts } = await fixture();
          const [tool, path] = [wrap(fs.fs), `${top}/current/c`];
          await base.symlink('d', '/current');
          await tool.readFile(path);
          await relink(base, 'other', '/current');
          await edit(tool, path);
          expect(await conflicts()).toEqual(['/other/c replaced']);
          fs.discard();
          await tool.readFile(path);
          await edit(tool, path);
          expect(await conflicts()).toEqual([]);
        },
      );
    });

    test('lets a file that was never read change between commits', async () => {
      const { base, fs, conflicts } = await fixture();
      await fs.unlink('/b');
      await fs.writeFile('/a', 'mine');
      await fs.commit();
      for (const path of ['/a', '/b']) await base.writeFile(path, 'theirs');
      for (const path of ['/a', '/b']) await fs.writeFile(path, 'mine again');
      expect(await conflicts()).toEqual([]);
    });
  },
);

test('a commit does not stat read-set files that it does not affect', async () => {
  const { base, fs } = await overlayFixture(tree);
  await fs.readFile('/other/c');
  await fs.rename('/d', '/e');
  const before = base.calls('lstat').length;
  await fs.commit();
  const paths = base.calls('lstat').map(({ args }) => args[0]);
  expect(paths.slice(before)).not.toContain('/other/c');
});

test('with conflictsFrom first-read, a discard keeps the first read of an unchanged file', async () => {
  const { base, fs, conflicts } = await overlayFixture(tree, { conflictsFrom: 'first-read' });
  await fs.readFile('/a');
  await fs.writeFile('/b', 'mine');
  fs.discard();
  await base.writeFile('/a', 'theirs');
  await fs.readFile('/a');
  await fs.writeFile('/a', 'mine');
  expect(await conflicts()).toEqual(['/a modified']);
});

test('a read through a symlink is no conflict after the overlay removes its other hard link', async () => {
  const { base, fs, conflicts } = await overlayFixture(tree);
  await base.link('/l', '/second');
  await fs.unlink('/second');
  await fs.readFile('/l');
  await fs.unlink('/l');
  expect(await conflicts()).toEqual([]);
});
