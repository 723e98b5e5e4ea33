import { file, symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { changeSummary, describeSyncAndAsync } from '@treeport/test-support/tree-fixture';

describeSyncAndAsync((given) => {
  test("overwrite: 'newer' goes by a link's own time", async () => {
    const t = await given({ src: { l: symlink('one') } });
    const lead = async (name, target, mtimeMs) => {
      await t.fs.unlink(t.path(name));
      await t.fs.symlink(target, t.path(name));
      await t.fs.setTimes(t.path(name), { mtimeMs });
    };
    const copy = async () => changeSummary(await t.copy({ overwrite: 'newer' }));
    await lead('src/l', 'one', 1000);
    await copy();
    expect(t.stat('dst/l').mtimeMs).toBe(1000);
    await lead('src/l', 'two', 2000);
    expect(await copy()).toEqual(['~ l target']);
    await lead('dst/l', 'mine', 3000);
    expect(await copy()).toEqual([]);
  });

  test('preserve.hardLinks links new names and old copies, and follows an edit', async () => {
    const t = await given({ src: { a: 'one', d: {} } });
    const options = { preserve: { hardLinks: true } };
    const counts = () => ['a', 'd/b', 'z'].map((name) => t.stat(`dst/${name}`).nlink);
    await t.fs.link(t.path('src/a'), t.path('src/d/b'));
    await t.copy();
    await t.fs.link(t.path('src/a'), t.path('src/z'));
    expect(changeSummary(await t.copy(options))).toEqual(['~ d/b link', '+ z']);
    expect(counts()).toEqual([3, 3, 3]);
    await t.fs.writeFile(t.path('src/a'), 'three');
    expect(changeSummary(await t.copy(options))).toEqual(['~ a size', '~ d/b link', '~ z link']);
    expect([t.snapshot('dst'), counts()]).toEqual([t.snapshot('src'), [3, 3, 3]]);
    expect(changeSummary(await t.copy(options))).toEqual([]);
  });

  test('no name is linked to a file that overwrite has kept with other bytes', async () => {
    const t = await given({
      src: { a: file('source', { mtimeMs: 1000 }) },
      dst: { a: 'mine', c: 'mine too' },
    });
    for (const name of 'bcd') await t.fs.link(t.path('src/a'), t.path(`src/${name}`));
    await t.copy({ preserve: { hardLinks: true }, overwrite: 'newer' });
    expect(await t.tree()).toEqual({ a: 'mine', b: 'source', c: 'mine too', d: 'source' });
    expect(t.stat('dst/d').nlink).toBe(2);
  });
});
