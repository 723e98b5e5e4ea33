// `deleteAfter`: deletions wait until everything is copied.
import { file } from 'treeport/core';
import { expect, test } from 'vitest';
import { changeSummary, describeSyncAndAsync } from '@treeport/test-support/tree-fixture';

const after = { deleteExtraneous: true, deleteAfter: true };
const src = { assets: { 'new.js': 'new' }, pages: { 'index.html': 'new.js' } };
const dst = { assets: { 'app.js': 'old', img: { a: '' } }, pages: { 'index.html': 'app.js!' } };
const sourcesOf = {
  'one source': (t) => t.src,
  'several sources': (t) => [t.path('src/assets'), t.path('src/pages')],
};

describeSyncAndAsync((setUp) => {
  test.each(Object.keys(sourcesOf))(
    'deleteAfter deletes only after every copy, with %s',
    async (kind) => {
      const t = await setUp({ src, dst });
      const kinds = [];
      const result = await t.copy(
        { ...after, onChange: ({ kind }) => kinds.push(kind) },
        sourcesOf[kind](t),
      );
      expect(kinds).toEqual(['create', 'update', 'delete', 'delete', 'delete']);
      expect(changeSummary(result)).toEqual([
        '- assets/app.js',
        '- assets/img',
        '- assets/img/a',
        '+ assets/new.js',
        '~ pages/index.html size',
      ]);
      expect(t.snapshot('dst/assets')).toEqual(t.snapshot('src/assets'));
    },
  );

  test.each(Object.keys(sourcesOf))(
    'deleteAfter skips the deletions after a failed copy, with %s',
    async (kind) => {
      const t = await setUp({ src, dst });
      t.fs.fail('write', t.path('dst/pages/index.html'), 'EIO');
      const result = await t.copy({ ...after, errorAction: 'continue' }, sourcesOf[kind](t));
      expect(result).toMatchObject({
        deleted: 0,
        errors: 1,
        warnings: [{ code: 'DELETIONS_SKIPPED', message: expect.stringContaining('2 more') }],
      });
      expect(await t.tree()).toMatchObject(dst);
    },
  );

  test('deleteAfter skips the deletions when a visit stops the run', async () => {
    const t = await setUp({ src, dst });
    const result = await t.copy({ ...after, visit: ({ name }) => ({ stop: name === 'pages' }) });
    expect(result).toMatchObject({ deleted: 0, warnings: [{ code: 'DELETIONS_SKIPPED' }] });
  });

  test('deleteAfter deletes in a read-only directory and restores its mode', async () => {
    const t = await setUp({ src, dst });
    for (const root of ['src', 'dst']) t.drive.fs.sync.chmod(t.path(`${root}/assets`), 0o555);
    expect((await t.copy(after)).deleted).toBe(3);
    expect(t.snapshot('dst/assets')).toEqual(t.snapshot('src/assets'));
  });

  test('deleteAfter keeps an extraneous file that a visit has rewritten', async () => {
    const t = await setUp({
      src: { a: '' },
      dst: { index: file('old', { mtimeMs: 1000 }), stale: '' },
    });
    const visit = () => t.drive.fs.sync.writeFile(t.path('dst/index'), Buffer.from('new'));
    await t.copy({ ...after, visit });
    expect(await t.tree()).toEqual({ a: '', index: 'new' });
  });

  test('deleteAfter still checks maxDeletes before any change', async () => {
    const t = await setUp({ src, dst });
    await expect(t.copy({ ...after, maxDeletes: 2 })).rejects.toMatchObject({
      code: 'TOO_MANY_DELETES',
    });
    expect(await t.tree()).toEqual(dst);
  });

  test('deleteAfter without deleteExtraneous deletes nothing, and warns', async () => {
    const t = await setUp({ src, dst });
    expect(await t.copy({ deleteAfter: true })).toMatchObject({
      deleted: 0,
      warnings: [{ code: 'IGNORED_OPTION' }],
    });
  });
});
