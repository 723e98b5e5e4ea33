import { file, overlayFs, readTree, savePlan } from 'treeport/core';
import { expect, test } from 'vitest';
import { memoryWith, runCli } from '@treeport/test-support/run-cli';
import { dst, saveCopyPlan, src } from '../support/saved-plan.ts';

test.each([
  ['y\nn\ny\nn\ny\n', { a: src.a, lib: { 'y.md': 'y\n' }, old: { o: 'o\n' } }],
  ['n\nn\nn\na\n', { a: dst.a }],
  ['y\nnone\n', { ...dst, a: src.a }],
  ['', dst],
])(
  'apply --confirm shows each diff and commits the accepted changes, with the input %j',
  async (typed, expected) => {
    const { fs, readDestination } = await saveCopyPlan();
    const { screen } = await runCli(fs, 'apply p --confirm', { columns: 80, typed });
    expect(screen).toContain('~ dst/a\n@@ -1 +1,2 @@\n one\n+two\n  Apply?');
    expect(await readDestination()).toEqual(expected);
  },
);

test('apply --confirm shows an unusual mode or owner, and declining a directory declines its contents', async () => {
  const fs = memoryWith();
  const overlay = overlayFs(fs);
  await overlay.mkdir('/w');
  await overlay.chmod('/w', 0o2777);
  for (const path of ['/w/f', '/z']) await overlay.writeFile(path, '');
  await overlay.setOwner('/z', { uid: 1234 });
  await savePlan(fs, '/p', overlay);
  const { screen } = await runCli(fs, 'apply p --confirm', { columns: 80, typed: 'n\ny\n' });
  expect(screen).toMatch(/\+ w\/\n {2}mode 2777\n.*\+ z\n {2}owner 1234:/);
  expect(Object.keys(await readTree(fs, '/'))).toEqual(['p', 'z']);
});

test('apply --confirm still asks if only an mtime would change', async () => {
  const { fs } = await saveCopyPlan({ src: { a: file('', { mtimeMs: 5000 }) }, dst: { a: '' } });
  await runCli(fs, 'apply p --confirm', { columns: 80, typed: 'n\n' });
  expect((await fs.stat('/dst/a')).mtimeMs).not.toBe(5000);
});
