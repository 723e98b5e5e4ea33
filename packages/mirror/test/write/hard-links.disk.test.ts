// `preserve.hardLinks` on a real disk.
import { file } from 'treeport/core';
import { expect, test } from 'vitest';
import { changeSummary, describeSyncAndAsync } from '@treeport/test-support/tree-fixture';

describeSyncAndAsync((setUp) => {
  test('preserve.hardLinks links new names and existing copies, and relinks them after an edit', async () => {
    const t = await setUp({ src: { a: 'one', d: {} } });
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

  test('preserve.hardLinks does not link to a file that overwrite has kept with other content', async () => {
    const t = await setUp({
      src: { a: file('source', { mtimeMs: 1000 }) },
      dst: { a: 'mine', c: 'mine too' },
    });
    for (const name of 'bcd') await t.fs.link(t.path('src/a'), t.path(`src/${name}`));
    await t.copy({ preserve: { hardLinks: true }, overwrite: 'newer' });
    expect(await t.tree()).toEqual({ a: 'mine', b: 'source', c: 'mine too', d: 'source' });
    expect(t.stat('dst/d').nlink).toBe(2);
  });
});
