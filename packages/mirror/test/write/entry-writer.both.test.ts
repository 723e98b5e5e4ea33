// Copying symlinks and unusual names.
import { symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { changeSummary, describeSyncAndAsync } from '@treeport/test-support/tree-fixture';

describeSyncAndAsync((setUp) => {
  test('copyTree replaces a symlink in the destination instead of writing through it', async () => {
    const outside = { f: 'mine', d: { f: 'mine', extra: '' } };
    const src = { f: 'new', d: { f: 'new' } };
    const dst = { f: symlink('../outside/f'), d: symlink('../outside/d') };
    const t = await setUp({ src, dst, outside });
    expect(changeSummary(await t.copy())).toEqual(['- d', '+ d', '+ d/f', '~ f type']);
    expect(await t.drive.tree()).toEqual({ src, dst: src, outside });
  });

  test('relative, absolute, dangling and looping symlinks are copied as written, and only once', async () => {
    const links = { up: '..', absolute: '/etc', dangling: 'no/where/', me: 'me' };
    const src = Object.fromEntries(Object.entries(links).map(([name, to]) => [name, symlink(to)]));
    const t = await setUp({ src, dst: { up: symlink('.'), me: 'a file' } });
    expect(changeSummary(await t.copy())).toEqual([
      '+ absolute',
      '+ dangling',
      '~ me type',
      '~ up target',
    ]);
    expect(await t.copy()).toMatchObject({ changes: [], unchanged: 4 });
    expect(await t.tree()).toEqual(src);
  });

  test("symlinks: 'follow' copies the targets, and keeps those copies once the symlinks dangle", async () => {
    const t = await setUp({
      src: { d: symlink('../disk'), f: symlink('../disk/f') },
      disk: { f: '1' },
    });
    const options = { symlinks: 'follow', deleteExtraneous: true, errorAction: 'continue' };
    await t.copy(options);
    await t.fs.rename(t.path('disk'), t.path('unmounted'));
    expect((await t.copy(options)).failures).toMatchObject([
      { code: 'ENOENT' },
      { code: 'ENOENT' },
    ]);
    expect(await t.tree()).toEqual({ d: { f: '1' }, f: '1' });
  });

  test('copyTree copies unusual names unchanged', async () => {
    const names = [
      '[slug].js',
      '-rf',
      'a\nb',
      ' ',
      'n'.repeat(255),
      '__proto__',
      'caf\udce9',
      'a\\b',
    ];
    const src = Object.fromEntries(names.map((name, index) => [name, { [name]: `${index}` }]));
    const t = await setUp({ src });
    await t.copy();
    expect(Object.entries(await t.tree()).sort()).toEqual(Object.entries(src).sort());
    expect(changeSummary(await t.copy({ deleteExtraneous: true }))).toEqual([]);
  });
});
