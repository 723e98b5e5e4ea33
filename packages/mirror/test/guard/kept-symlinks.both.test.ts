// `keepDirectoryLinks`: writing and deleting through symlinks in the destination.
import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import {
  changeSummary,
  describeSyncAndAsync,
  nonMetadataCalls,
} from '@treeport/test-support/tree-fixture';

const deleting = { deleteExtraneous: true };
const keeping = { keepDirectoryLinks: true, ...deleting };

describeSyncAndAsync((setUp) => {
  test('keepDirectoryLinks writes and deletes through a symlink to a directory, and replaces other symlinks', async () => {
    const src = { d: { a: 'new' }, dangling: {}, f: 'new' };
    const dst = { d: symlink('../disk'), dangling: symlink('no'), f: symlink('../disk') };
    const t = await setUp({ src, dst, disk: { old: '' } });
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
      'the source has too',
      { lib: { a: '' }, usr: { b: '' } },
      { lib: symlink('usr'), usr: {} },
      'usr',
      { a: '', b: '' },
    ],
    [
      'the run has just created',
      { a: { f: '' }, z: { g: '' } },
      { z: symlink('a') },
      'a',
      { f: '', g: '' },
    ],
    [
      'another symlink points to',
      { x: { a: '' }, y: { b: '' } },
      { x: symlink('../disk'), y: symlink('../disk') },
      'x',
      { a: '', b: '' },
    ],
  ])(
    'files copied through a kept symlink are not deleted from a directory that %s',
    async (_, src, dst, directory, expected) => {
      const t = await setUp({ src, dst, disk: {} });
      await t.copy(keeping);
      expect(changeSummary(await t.copy(keeping))).toEqual([]);
      expect(
        await t.tree(
          await t.fs
            .realpath(t.path(`dst/${directory}`))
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
  ])(
    'a kept symlink to %s, which the run reads, throws SOURCE_IN_DESTINATION',
    async (target, options) => {
      const t = await setUp({
        src: { a: { f: '' }, b: { g: '' }, z: symlink('../disk/z') },
        dst: { a: symlink(target) },
        disk: { z: {} },
      });
      await expect(t.copy({ ...keeping, ...options })).rejects.toMatchObject({
        code: 'SOURCE_IN_DESTINATION',
      });
      expect(nonMetadataCalls(t.fs)).toEqual([]);
    },
  );
});
