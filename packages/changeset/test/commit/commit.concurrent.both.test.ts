// A commit that races with outside writes or another commit, or that is killed.
import { overlayFs } from 'treeport/core';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { killableFs } from '../support/random-changes.ts';
import { driveFixture } from '../support/fixtures.ts';

/** Runs `act` once, after the first rename to the path. */
function afterRenameTo(disk, path, act) {
  let isPending = true;
  async function rename(from, to) {
    await disk.rename(from, to);
    if (to !== path || !isPending) return;
    isPending = false;
    await act();
  }
  return { ...disk, rename };
}

const contentsOf = (tree) =>
  Object.values(tree).flatMap((each) => (typeof each === 'string' ? each : contentsOf(each)));

test.each([
  [
    'a file is renamed and its path is written again',
    async (fs, at) => {
      await fs.rename(at('a'), at('a.bak'));
      await fs.writeFile(at('a'), 'new');
    },
  ],
  [
    'a file becomes a directory that contains its content',
    async (fs, at) => {
      const bytes = await fs.readFile(at('a'));
      await fs.unlink(at('a'));
      await fs.mkdir(at('a'));
      await fs.writeFile(at('a/main'), bytes);
    },
  ],
])('a killed commit and a second run never lose the old content when %s', async (_, edit) => {
  for (let writes = 0, isKilled = true; isKilled; writes++) {
    const { drive, disk, at } = await driveFixture({ a: 'precious' });
    const budget = { writes: Infinity };
    const first = overlayFs(killableFs(disk, budget));
    await edit(first, at);
    budget.writes = writes;
    isKilled = (await errorCodeOf(first.commit)) === 'EIO';
    const second = overlayFs(disk);
    if (isKilled && (await drive.tree())['a.bak'] === undefined)
      await errorCodeOf(() => edit(second, at));
    await second.writeFile(at('other'), '');
    await second.commit();
    expect(contentsOf(await drive.tree()), `${writes} writes`).toContain('precious');
  }
});

test.each([
  ['replaced', { a: 'old', z: 'old' }, ['old']],
  ['created', { z: 'old' }, []],
])(
  'a rollback preserves an outside write to a file that the commit %s',
  async (_, initial, kept) => {
    const { drive, disk, at } = await driveFixture({ ...initial, m: 'old' });
    const save = () => Promise.all(['a', 'z'].map((name) => disk.writeFile(at(name), 'theirs')));
    const fs = overlayFs(afterRenameTo(disk, at('m'), save));
    for (const name of ['a', 'm', 'z']) await fs.writeFile(at(name), 'mine');
    await expect(fs.commit()).rejects.toThrow(/someone else changed it/);
    const { a, m, z, ...others } = await drive.tree();
    expect([a, m, z, Object.values(others)]).toEqual(['theirs', 'old', 'theirs', kept]);
    expect(Object.keys(others).filter((name) => !name.endsWith('.kept'))).toEqual([]);
  },
);

test('an outside append during a failed commit is a conflict for the next commit', async () => {
  const { drive, disk, at } = await driveFixture({ a: 'old' });
  const log = await disk.openFile(at('a'), { append: true });
  const base = afterRenameTo(disk, at('a'), async () => {
    await log.append(new TextEncoder().encode(', theirs'));
    throw Object.assign(new Error(), { code: 'EIO' });
  });
  const fs = overlayFs(base);
  await fs.writeFile(at('a'), 'mine');
  expect([await errorCodeOf(fs.commit), await errorCodeOf(fs.commit)]).toEqual(['EIO', 'CONFLICT']);
  await log.close();
  expect(await drive.tree()).toEqual({ a: 'old, theirs' });
});

test('the later of two concurrent commits to one file fails with CONFLICT', async () => {
  const { drive, disk, at } = await driveFixture({ a: 'old', b: 'old' });
  const [second, third] = [overlayFs(disk), overlayFs(disk)];
  let codes;
  const first = overlayFs(
    afterRenameTo(disk, at('a'), async () => {
      codes = [await errorCodeOf(second.commit), await errorCodeOf(third.commit)];
    }),
  );
  for (const name of ['a', 'b']) await first.writeFile(at(name), 'first');
  await second.writeFile(at('b'), 'second');
  await third.writeFile(at('c'), 'third');
  await first.commit();
  expect(codes).toEqual(['CONFLICT', 'no error']);
  expect(await drive.tree()).toEqual({ a: 'first', b: 'first', c: 'third' });
});

test('a read after a rename does not hide an earlier outside edit from the commit', async () => {
  const { disk, at } = await driveFixture({ a: 'count=1' });
  const fs = overlayFs(disk, { conflictsFrom: 'first-read' });
  await fs.rename(at('a'), at('b'));
  await disk.writeFile(at('a'), 'count=9');
  await disk.setMtime(at('a'), 1000);
  await fs.readFile(at('b'));
  await fs.writeFile(at('b'), 'count=2');
  expect(await errorCodeOf(fs.commit)).toBe('CONFLICT');
});
