import { readTree } from 'treeport/core';
import { expect, test } from 'vitest';
import { memoryWith, runCli } from '@treeport/test-support/run-cli';
import { dst, src } from '../support/saved-plan.ts';

test('copy --undo writes a plan that reverts the copy, and never overwrites an existing plan', async () => {
  const fs = memoryWith({ src, dst });
  const { stdout } = await runCli(fs, 'copy src dst --delete --undo u -v');
  expect(stdout).toMatch(/- dst\/old\/o[^]*To take it back: treeport apply u\n$/);
  expect(await readTree(fs, '/dst')).toEqual(src);
  const again = await runCli(fs, 'copy src dst --delete --undo u');
  expect(again).toMatchObject({ code: 2, stderr: expect.stringContaining('the only way back') });
  await runCli(fs, 'apply u --yes');
  expect(await readTree(fs, '/dst')).toEqual(dst);
});

test('a plan for a destination outside the working directory needs --root to be applied', async () => {
  const disk = memoryWith({ work: { src }, far: {}, other: {} });
  const from = (path) => (path.startsWith('/') ? path : `/work/${path}`);
  const fs = { ...disk, sync: undefined, realpath: (path) => disk.realpath(from(path)) };
  const { stdout } = await runCli(fs, 'copy /work/src /far --save /p');
  expect(stdout).toContain('treeport apply /p --root /far\n');
  expect(await runCli(fs, 'apply /p -y')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--root /far'),
  });
  await runCli(fs, 'apply /p -y --root /other');
  expect([await readTree(disk, '/other'), await readTree(disk, '/far')]).toEqual([src, {}]);
});
