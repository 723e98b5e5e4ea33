// The update decision for symlinks, whose own mtimes need a real disk.
import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { changeSummary, describeSyncAndAsync } from '@treeport/test-support/tree-fixture';

describeSyncAndAsync((setUp) => {
  test("overwrite: 'newer' compares a symlink's own mtime", async () => {
    const t = await setUp({ src: { l: symlink('one') } });
    const retarget = async (name, target, mtimeMs) => {
      await t.fs.unlink(t.path(name));
      await t.fs.symlink(target, t.path(name));
      await t.fs.setTimes(t.path(name), { mtimeMs });
    };
    const copy = async () => changeSummary(await t.copy({ overwrite: 'newer' }));
    await retarget('src/l', 'one', 1000);
    await copy();
    expect(t.stat('dst/l').mtimeMs).toBe(1000);
    await retarget('src/l', 'two', 2000);
    expect(await copy()).toEqual(['~ l target']);
    await retarget('dst/l', 'mine', 3000);
    expect(await copy()).toEqual([]);
  });
});
