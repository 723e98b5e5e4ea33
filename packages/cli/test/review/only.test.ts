import { expect, test } from 'vitest';
import { runCli } from '@treeport/test-support/run-cli';
import { dst, saveCopyPlan, src } from '../support/saved-plan.ts';

test.each([
  ['*.ts', { ...dst, lib: { 'x.ts': 'x\n' } }],
  ['./dst/old/o', { a: 'one\n', old: { p: 'p\n' } }],
  ['old', { a: 'one\n' }],
  ['dst --only !lib', { a: src.a }],
  ['. --only !dst/old', { ...dst, ...src }],
  ['!/dst/old --only !*.{ts,md}', { ...dst, a: src.a, lib: {} }],
])('apply --only %s commits only the matching changes', async (pattern, expected) => {
  const { fs, readDestination } = await saveCopyPlan();
  await runCli(fs, `apply p -y --only ${pattern}`);
  expect(await readDestination()).toEqual(expected);
});

test('apply --only treats the exact path of a change as a literal, not a glob', async () => {
  const { fs, readDestination } = await saveCopyPlan({
    src: { z: '' },
    dst: { '[id].js': '', 'i.js': '' },
  });
  await runCli(fs, 'apply p -y --only dst/[id].js');
  expect(await readDestination()).toEqual({ 'i.js': '' });
});
