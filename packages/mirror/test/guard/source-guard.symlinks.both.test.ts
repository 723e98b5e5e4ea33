// Roots whose paths resolve through a symlink or directory inside the destination.
import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import {
  changeSummary,
  describeSyncAndAsync,
  nonMetadataCalls,
} from '@treeport/test-support/tree-fixture';

const deleting = { deleteExtraneous: true };

describeSyncAndAsync((setUp) => {
  test.each([
    ['replaced by another symlink', { cur: symlink('../v1') }, {}],
    ['replaced by a file', { cur: '' }, {}],
    ['replaced by a directory', { cur: {} }, {}],
    ['deleted', {}, deleting],
  ])(
    "copyTree throws before any change if a symlink on the source's path would be %s",
    async (_, v2, options) => {
      const t = await setUp({
        v1: {},
        v2: { a: '', ...v2 },
        dst: { cur: symlink('../v2') },
        via: symlink('dst/cur'),
      });
      for (const source of ['dst/cur', 'via']) {
        await expect(t.copy(options, t.path(source))).rejects.toMatchObject({
          code: 'SOURCE_IN_DESTINATION',
        });
      }
      expect(nonMetadataCalls(t.fs)).toEqual([]);
    },
  );

  test("copyTree accepts a symlink on the source's path that the run leaves unchanged", async () => {
    const t = await setUp({ v2: { a: '' }, dst: { cur: symlink('../v2'), old: '' } });
    expect(changeSummary(await t.copy({}, t.path('dst/cur')))).toEqual(['+ a']);
    expect(changeSummary(await t.copy({ ...deleting, protect: 'cur' }, t.path('dst/cur')))).toEqual(
      ['- old'],
    );
  });

  test("copyTree throws if it would delete a component of the source's, the destination's or a followed symlink's path", async () => {
    const t = await setUp({
      src: { a: '', photos: symlink('../dst/disk/photos') },
      dst: { old: {}, self: symlink('.'), disk: symlink('../disk') },
      disk: { photos: {} },
    });
    const codeOf = (...args) => t.copy(...args).catch(({ code }) => code);
    expect(await codeOf(deleting, `${t.dst}/old/../../src`)).toBe('SOURCE_IN_DESTINATION');
    expect(await codeOf(deleting, t.src, `${t.dst}/self`)).toBe('DESTINATION_IN_ITSELF');
    expect(await codeOf({ ...deleting, symlinks: 'follow' })).toBe('SOURCE_IN_DESTINATION');
    expect(nonMetadataCalls(t.fs)).toEqual([]);
  });
});
