import { appendFileSync, truncateSync } from 'node:fs';
import { copyTree, readTree } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { runChild } from '../../fs/test/support/child.ts';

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
  [0o555, 'EACCES,EPERM'],
  [0o777, 'EPERM'],
  [0o1777, 'EPERM'],
])(
  "a what-if foresees the failures in another user's directory of mode %i",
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

test('50,000 files copy under `ulimit -n 64`', async () => {
  const files = Array.from({ length: 50_000 }, (_, index) => [`src/${index % 5}/${index}`, '']);
  await using drive = await testDrive(Object.fromEntries(files), { backend: 'disk' });
  expect(runChild(child('copy.js'), ends(drive), { before: 'ulimit -n 64' })).toBe('50000');
});

test('a 3 GiB file passes between two adapters in bounded memory', async () => {
  await using drive = await testDrive({ 'src/huge': '' }, { backend: 'disk' });
  truncateSync(drive.path('src/huge'), 3 * 2 ** 30 - 1);
  appendFileSync(drive.path('src/huge'), '!');
  const { peakMiB, ...written } = JSON.parse(runChild(child('huge-file.js'), ends(drive)));
  expect(written).toEqual({ bytes: 3 * 2 ** 30, last: 33 });
  expect(peakMiB).toBeLessThan(200);
});
