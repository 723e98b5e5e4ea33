// Two source files that a kept symlink maps to one destination file.
import { copyTree, file, symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { sandboxFixture } from '../support/sandbox-fixture.ts';

test('of two different files that collide through a kept symlink, the second is a failure', async () => {
  const { copy, tree } = await sandboxFixture({
    s: { a: { f: 'one', same: 'x' }, b: { f: 'other', same: 'x', g: '' } },
    t: { a: {}, b: symlink('a') },
  });
  const options = { keepDirectoryLinks: true, errorAction: 'continue' };
  const { failures } = await copy(options);
  expect(failures).toMatchObject([
    { path: '/t/b/f', code: 'EEXIST', message: expect.stringContaining("'/s/a/f'") },
  ]);
  expect(await tree('/t/a')).toEqual({ f: 'one', same: 'x', g: '' });
});

test('no hard link is made to a copy that another file has replaced through a kept symlink', async () => {
  const { fs, copy } = await sandboxFixture({
    s: { 'a/f': file('same', { mode: 0o600 }), 'b/f': file('same', { mode: 0o644 }), c: {} },
    t: { a: {}, b: symlink('a') },
  });
  await fs.link('/s/a/f', '/s/c/g');
  await copy({ keepDirectoryLinks: true, preserve: { hardLinks: true }, concurrency: 1 });
  expect((await fs.stat('/t/c/g')).mode).toBe(0o600);
});

test("a kept symlink from one source's copy into another's loses no file of either", async () => {
  const { fs, tree } = await sandboxFixture({
    s: { a: { f: 'one', own: '' }, b: { l: { f: 'other', g: '' } } },
    t: { a: {}, 'b/l': symlink('../a') },
  });
  const options = { fs, keepDirectoryLinks: true, deleteExtraneous: true, errorAction: 'continue' };
  for (let run = 0; run < 2; run++) {
    expect((await copyTree(['/s/a', '/s/b'], '/t', options)).failures).toMatchObject([
      { path: '/t/b/l/f' },
    ]);
    expect(await tree('/t/a')).toEqual({ f: 'one', own: '', g: '' });
  }
});
