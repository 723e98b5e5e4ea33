// A destination inside the source, and a source or a symlink's target inside the destination.
import { confineFs, symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { describeSyncAndAsync, nonMetadataCalls } from '@treeport/test-support/tree-fixture';

describeSyncAndAsync((setUp) => {
  test.each(['src/out', 'src/d/out', 'src/new/out'])(
    'the destination %s, inside the source, is not copied into itself',
    async (out) => {
      const t = await setUp({ src: { a: '', d: { b: '' } } });
      const copy = () => t.copy({ deleteExtraneous: true }, t.src, t.path(out));
      expect((await copy()).copied).toBe(2);
      expect((await copy()).changes).toEqual([]);
    },
  );

  test('a destination inside the source is recognized through another adapter', async () => {
    const t = await setUp({ src: { a: '', out: {} } });
    await t.copy({ destinationFs: confineFs(t.fs, t.path('src/out')) }, t.src, '/');
    expect(await t.tree('src')).toEqual({ a: '', out: { a: '' } });
  });

  test('a source inside the destination throws only if the run would harm it', async () => {
    const t = await setUp({
      dst: { a: { first: '', z: { f: '' } }, z: { first: '', z: { f: '' } } },
    });
    const refused = { code: 'SOURCE_IN_DESTINATION' };
    const [a, z] = [t.path('dst/a'), t.path('dst/z')];
    await expect(t.copy({}, z)).rejects.toMatchObject(refused);
    await expect(t.copy({ deleteExtraneous: true }, a)).rejects.toMatchObject(refused);
    const hidden = { fs: confineFs(t.fs, z), destinationFs: t.fs };
    await expect(t.copy(hidden, '/')).rejects.toMatchObject(refused);
    expect(nonMetadataCalls(t.fs)).toEqual([]);
    expect((await t.copy({ deleteExtraneous: true, protect: 'a' }, a)).copied).toBe(2);
    expect(await t.tree('dst/a')).toEqual({ first: '', z: { f: '' } });
  });

  test('a followed symlink into the destination throws only if its target is at risk', async () => {
    const dst = { archive: { 'a.jpg': 'only copy' } };
    const t = await setUp({ src: { photos: symlink('../dst/archive') }, dst });
    const refused = { code: 'SOURCE_IN_DESTINATION' };
    await expect(t.copy({ symlinks: 'follow', deleteExtraneous: true })).rejects.toMatchObject(
      refused,
    );
    expect(nonMetadataCalls(t.fs)).toEqual([]);
    await t.copy({ symlinks: 'follow' });
    expect(await t.tree()).toEqual({ ...dst, photos: dst.archive });

    await t.write({ 'loop/a/b/l': symlink('../../../new/a') });
    await expect(
      t.copy({ symlinks: 'follow' }, t.path('loop'), t.path('new')),
    ).rejects.toMatchObject(refused);
  });

  test('an entry is not replaced by a symlink that points to it', async () => {
    const dst = { d: { f: 'only copy' }, f: 'only copy' };
    const t = await setUp({ src: { d: symlink('../dst/d'), f: symlink('../dst/f') }, dst });
    const { failures } = await t.copy({ deleteExtraneous: true, errorAction: 'continue' });
    expect(failures.map(({ path }) => path)).toEqual([`${t.dst}/d`, `${t.dst}/f`]);
    expect(await t.tree()).toEqual(dst);
  });
});
