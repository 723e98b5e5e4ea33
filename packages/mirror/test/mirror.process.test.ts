// Copies in child processes: as an unprivileged user, and killed midway.
import { copyTree, readTree } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { runChild } from '@treeport/test-support/child';
import { childScript, srcAndDst } from './support/paths.ts';

test.each([
  ['a 0555 directory with a 0444 file is copied and updated', 'readOnly'],
  ['an unreadable source directory causes no deletion', 'unreadable'],
  ['a dry run predicts an unwritable destination', 'unwritable'],
])('copyTree as an unprivileged user: %s', (_, scenario) => {
  expect(runChild(childScript('unprivileged.ts'), [scenario])).toBe('passed');
});

// Only root can create a directory that the child does not own.
test.runIf(process.getuid() === 0).each([
  [0o555, 'EACCES,NOT_OWNER'],
  [0o777, 'NOT_OWNER'],
  [0o1777, 'EPERM,NOT_OWNER'],
])(
  "a dry run predicts the failures and warnings in another user's directory of mode %i",
  async (mode, codes) => {
    await using drive = await testDrive(
      { src: { a: 'newer' }, dst: { a: '', z: '' } },
      { backend: 'disk' },
    );
    await drive.fs.chmod(`${drive.root}/..`, 0o755);
    await drive.fs.chmod(drive.path('dst'), mode);
    expect(runChild(childScript('foreign-owner.ts'), srcAndDst(drive))).toBe(codes);
  },
);

test('after SIGKILL during a copy each file is old or new, and the next run finishes', async () => {
  const src = { a: 'newer', b: 'n'.repeat(3_000_000), c: 'newer' };
  await using drive = await testDrive(
    { src, dst: { a: 'old', b: 'old', c: 'old' } },
    { backend: 'disk' },
  );
  expect(() => runChild(childScript('killed.js'), srcAndDst(drive))).toThrow('status null');

  const { a, b, c, ...tempFiles } = await readTree(drive.fs, drive.path('dst'));
  expect([a, b, c]).toEqual(['newer', 'old', 'old']);
  expect(Object.values(tempFiles).map(({ length }) => length)).toEqual([2 ** 20]);
  expect((await copyTree(...srcAndDst(drive))).copied).toBe(2);
  expect(await readTree(drive.fs, drive.path('dst'))).toEqual(src);
});
