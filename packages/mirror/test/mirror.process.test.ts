import { copyTree, readTree } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { runChild } from '@treeport/test-support/child';

const child = (name) => new URL(`children/${name}`, import.meta.url);
const ends = (drive) => [drive.path('src'), drive.path('dst')];

test.each([
  ['a 0555 directory with a 0444 file copies and updates', 'readOnly'],
  ['an unreadable source directory loses nothing to a deleting mirror', 'unreadable'],
  ['a what-if foresees a destination that may not be written', 'unwritable'],
])('for a user who is not root, %s', (_, situation) => {
  expect(runChild(child('unprivileged.ts'), [situation])).toBe('held');
});

// Only root can make a directory that the child does not own.
test.runIf(process.getuid() === 0).each([
  [0o555, 'EACCES,NOT_OWNER'],
  [0o777, 'NOT_OWNER'],
  [0o1777, 'EPERM,NOT_OWNER'],
])(
  "a what-if foresees the problems in another user's directory of mode %i",
  async (mode, codes) => {
    await using drive = await testDrive(
      { src: { a: 'newer' }, dst: { a: '', z: '' } },
      { backend: 'disk' },
    );
    await drive.fs.chmod(`${drive.root}/..`, 0o755);
    await drive.fs.chmod(drive.path('dst'), mode);
    expect(runChild(child('foreign-owner.ts'), ends(drive))).toBe(codes);
  },
);

test('after SIGKILL in mid-copy each file is old or new, and the next run finishes', async () => {
  const src = { a: 'newer', b: 'n'.repeat(3_000_000), c: 'newer' };
  await using drive = await testDrive(
    { src, dst: { a: 'old', b: 'old', c: 'old' } },
    { backend: 'disk' },
  );
  expect(() => runChild(child('killed.js'), ends(drive))).toThrow('status null');

  const { a, b, c, ...leftovers } = await readTree(drive.fs, drive.path('dst'));
  expect([a, b, c]).toEqual(['newer', 'old', 'old']);
  expect(Object.values(leftovers).map(({ length }) => length)).toEqual([2 ** 20]);
  expect((await copyTree(...ends(drive))).copied).toBe(2);
  expect(await readTree(drive.fs, drive.path('dst'))).toEqual(src);
});
