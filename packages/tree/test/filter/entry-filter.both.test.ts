import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import {
  changeSummary,
  describeSyncAndAsync,
  relativePaths,
} from '@treeport/test-support/tree-fixture';

const project = {
  'a.js': '',
  'a.log': '',
  node_modules: { x: { y: '' } },
  lib: { 'b.log': '', 'keep.log': '' },
};

describeSyncAndAsync((setUp) => {
  const walked = async (t, ...args) => relativePaths(await t.walk(...args)).join(' ');

  test.each([
    [['node_modules', '*.log', '!keep.log']],
    ['# a whole file\r\nnode_modules/\r\n/a.log\r\nlib/b.*\r\n'],
    [({ name }) => /^(node_modules|.\.log)$/.test(name)],
  ])(
    'exclude %o selects the same entries in walk, traverse and copyTree, and excluded directories are not read',
    async (exclude) => {
      const t = await setUp({ src: project });
      expect(await walked(t, { exclude })).toBe('a.js lib lib/keep.log');
      expect(await t.traverse({ exclude, hoist: true })).toMatchObject({ count: 2, skipped: 1 });
      expect((await t.copy({ exclude })).warnings).toEqual([]);
      expect(await t.tree()).toEqual({ 'a.js': '', lib: { 'keep.log': '' } });
      expect(t.fs.calls().filter(({ args }) => `${args[0]}`.includes('src/node_modules'))).toEqual(
        [],
      );
    },
  );

  test('an excluded destination entry is neither deleted nor replaced', async () => {
    const dst = { old: { 'a.log': '', b: '' }, build: { x: '' }, d: symlink('old') };
    const t = await setUp({ src: { build: 'file', d: {} }, dst });
    const exclude = ['*.log', 'build/', 'd', '!d/'];
    const result = await t.copy({ deleteExtraneous: true, exclude, errorAction: 'continue' });
    expect(result.failures.map(({ code }) => code)).toEqual(['EISDIR', 'EEXIST']);
    expect(await t.tree()).toEqual({ ...dst, old: { 'a.log': '' } });
  });

  test('following an excluded symlink causes no failure', async () => {
    const t = await setUp({
      src: { loop: symlink('loop'), in: symlink('../dst/x'), y: '' },
      dst: { x: '' },
    });
    const options = { symlinks: 'follow', exclude: ['loop', 'in'], deleteExtraneous: true };
    expect(changeSummary(await t.copy(options))).toEqual(['- x', '+ y']);
  });
});
