// A file where the destination has a directory, and the reverse.
import { expect, test } from 'vitest';
import { changeSummary, describeSyncAndAsync } from '@treeport/test-support/tree-fixture';

describeSyncAndAsync((setUp) => {
  test('replacing a file with a directory, or the reverse, needs deleteExtraneous', async () => {
    const src = { wasDir: 'file', wasFile: { f: '' } };
    const dst = { wasDir: { precious: '' }, wasFile: 'precious' };
    const t = await setUp({ src, dst });
    for (const options of [
      {},
      { deleteExtraneous: true, overwrite: 'never' },
      { deleteExtraneous: true, protect: ['precious', 'wasFile'] },
    ]) {
      const { failures } = await t.copy({ ...options, errorAction: 'continue' });
      expect(failures.map(({ code }) => code)).toEqual(['EISDIR', 'EEXIST']);
      expect(await t.tree()).toEqual(dst);
    }
    expect(changeSummary(await t.copy({ deleteExtraneous: true })).join()).toBe(
      '- wasDir,- wasDir/precious,+ wasDir,- wasFile,+ wasFile,+ wasFile/f',
    );
    expect(await t.tree()).toEqual(src);
  });

  test('a directory is not deleted for a source file that cannot be read', async () => {
    const t = await setUp({ src: { f: '' }, dst: { f: { x: '' } } });
    t.fs.mock('access', { throws: 'EACCES' });
    await expect(t.copy({ deleteExtraneous: true })).rejects.toThrow(`access '${t.src}/f'`);
    expect(await t.tree()).toEqual({ f: { x: '' } });
  });
});
