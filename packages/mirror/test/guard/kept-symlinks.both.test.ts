import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import {
  changeSummary,
  describeSyncAndAsync,
  nonMetadataCalls,
} from '@treeport/test-support/tree-fixture';

const deleting = { deleteExtraneous: true };
const keeping = { keepDirectoryLinks: true, ...deleting };

describeSyncAndAsync((given) => {
  test.each([
    ['replaced by another link', { cur: symlink('../v1') }, {}],
    ['replaced by a file', { cur: '' }, {}],
    ['replaced by a directory', { cur: {} }, {}],
    ['deleted', {}, deleting],
  ])(
    "a link on the source's path that would be %s is refused before any change",
    async (_, v2, options) => {
      const t = await given({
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

  test("a link on the source's path is fine where it stays", async () => {
    const t = await given({ v2: { a: '' }, dst: { cur: symlink('../v2'), old: '' } });
    expect(changeSummary(await t.copy({}, t.path('dst/cur')))).toEqual(['+ a']);
    expect(changeSummary(await t.copy({ ...deleting, protect: 'cur' }, t.path('dst/cur')))).toEqual(
      ['- old'],
    );
  });

  test('so are a directory on that path, and a link on the way of the destination or of a followed link', async () => {
    const t = await given({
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

  test('keepDirectoryLinks writes and deletes through a link to a directory, and no other', async () => {
    const src = { d: { a: 'new' }, dangling: {}, f: 'new' };
    const dst = { d: symlink('../disk'), dangling: symlink('no'), f: symlink('../disk') };
    const t = await given({ src, dst, disk: { old: '' } });
    await t.copy(keeping);
    expect(await t.drive.tree()).toEqual({ src, dst: { ...src, d: dst.d }, disk: src.d });
    expect(changeSummary(await t.copy(keeping))).toEqual([]);
  });

  test.each([
    [
      'is extraneous',
      { z: { a: '' } },
      { z: symlink('hop'), hop: symlink('store/v2'), store: { v2: {} } },
      'store/v2',
      { a: '' },
    ],
    [
      'has a name of its own',
      { lib: { a: '' }, usr: { b: '' } },
      { lib: symlink('usr'), usr: {} },
      'usr',
      { a: '', b: '' },
    ],
    [
      'the run has just made',
      { a: { f: '' }, z: { g: '' } },
      { z: symlink('a') },
      'a',
      { f: '', g: '' },
    ],
    [
      'another link leads to',
      { x: { a: '' }, y: { b: '' } },
      { x: symlink('../disk'), y: symlink('../disk') },
      'x',
      { a: '', b: '' },
    ],
  ])(
    'what is copied through a kept link stays in a directory that %s',
    async (_, src, dst, place, expected) => {
      const t = await given({ src, dst, disk: {} });
      await t.copy(keeping);
      expect(changeSummary(await t.copy(keeping))).toEqual([]);
      expect(
        await t.tree(
          await t.fs
            .realpath(t.path(`dst/${place}`))
            .then((real) => real.slice(t.drive.root.length + 1)),
        ),
      ).toEqual(expected);
    },
  );

  test.each([
    ['../src/b', {}],
    ['../src', {}],
    ['..', {}],
    ['../disk', { symlinks: 'follow' }],
  ])('a kept link to %s, where the run reads, is refused', async (target, options) => {
    const t = await given({
      src: { a: { f: '' }, b: { g: '' }, z: symlink('../disk/z') },
      dst: { a: symlink(target) },
      disk: { z: {} },
    });
    await expect(t.copy({ ...keeping, ...options })).rejects.toMatchObject({
      code: 'SOURCE_IN_DESTINATION',
    });
    expect(nonMetadataCalls(t.fs)).toEqual([]);
  });
});
