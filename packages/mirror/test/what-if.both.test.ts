// Dry runs (`whatIf`) and their commits.
import { confineFs, copyTree, overlayFs, readTree, symlink, writeTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test, vi } from 'vitest';
import { describeSyncAndAsync, nonMetadataCalls } from '@treeport/test-support/tree-fixture';

const src = { a: 'longer', d: { b: 'b' }, l: symlink('a') };
const dst = { a: 'old', extra: '' };
const short = (pending, root) =>
  pending.map(({ kind, path }) => `${kind} ${path.slice(root.length)}`);

describeSyncAndAsync((setUp) => {
  test('a dry run reads no content, writes nothing, and returns the result of the real run', async () => {
    const t = await setUp({ src, dst });
    const before = t.snapshot();
    const { pending, commit, ...preview } = await t.copy({ whatIf: true, deleteExtraneous: true });
    expect(nonMetadataCalls(t.fs)).toEqual([]);
    expect(t.snapshot()).toEqual(before);
    expect(short(pending, t.dst)).toEqual([
      'update /a',
      'create /d',
      'create /d/b',
      'delete /extra',
      'create /l',
    ]);
    expect(preview).toStrictEqual(await t.copy({ deleteExtraneous: true }));
    await expect(async () => commit()).rejects.toMatchObject({ code: 'CONFLICT' });
  });

  test("a dry run keeps a visit's writes pending, lets it read the copies, and commits them all", async () => {
    const t = await setUp({ src });
    const other = mockFs(memoryFs());
    let late;
    const visit = ({ name, path }, { fs, destination, destinationFs, whatIf }) => {
      if (name !== 'd') return;
      destinationFs.sync.writeFile(
        `${destination}/list`,
        destinationFs.sync.readFile(`${destination}/b`),
      );
      fs.sync.unlink(`${path}/b`);
      late = () => fs.sync.unlink(`${t.src}/a`);
      return { product: whatIf };
    };
    const result = await t.copy({ whatIf: true, destinationFs: other, visit }, t.src, '/zz');
    expect(result.products).toEqual([true]);
    expect([nonMetadataCalls(t.fs), nonMetadataCalls(other)]).toEqual([['readFile'], []]);
    expect(result.pending).toHaveLength(result.changes.length + 2);
    expect(late).toThrow('the preview has ended');

    await result.commit();
    expect(await readTree(other, '/zz')).toEqual({ ...src, d: { b: 'b', list: 'b' } });
    expect(await t.tree('src')).toEqual({ ...src, d: {} });
  });

  test('the commit of a dry run fails if a source file has changed since', async () => {
    const t = await setUp({ src });
    const { commit } = await t.copy({ whatIf: true });
    await t.write({ 'src/d/b': 'changed' });
    await expect(async () => commit()).rejects.toMatchObject({ paths: [`${t.src}/d/b`] });
    expect(Object.keys(await t.drive.tree())).toEqual(['src']);
  });

  test('a dry run predicts the failures of a read-only destination', async () => {
    const t = await setUp({ src, dst });
    const destinationFs = confineFs(t.fs, t.dst, { readOnly: true });
    const resultOf = (whatIf) =>
      t.copy({ destinationFs, whatIf }, t.src, '/').catch((e) => e.result);
    const { failures } = await resultOf(false);
    expect(
      failures.slice(0, 3).map(({ operation, code, path }) => [operation, code, path].join()),
    ).toEqual(['writeFile,EROFS,/a', 'mkdir,EROFS,/d', 'symlink,EROFS,/l']);
    expect((await resultOf(true)).failures).toEqual(failures);
  });
});

test("copyTree on a user's overlay does not bypass a spy on its rename", async () => {
  const fs = overlayFs(memoryFs());
  await writeTree(fs, '/src', { a: 'a' });
  const rename = vi.spyOn(fs, 'rename');
  await copyTree('/src', '/dst', { fs });
  expect(rename.mock.calls.map(([, to]) => to)).toEqual(['/dst/a']);
});
