// A commit among other programs, other commits, and what a killed one has left.
import { overlayFs, readText, removeTree } from 'treeport/core';
import { testDrive } from 'treeport/testing';
import { expect, onTestFinished, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { mortal } from '../support/random-changes.ts';

async function given(laid) {
  const drive = await testDrive(laid, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  return { drive, disk: drive.fs, at: drive.path };
}

/** Runs `act` once, after the first rename to the path. */
function afterRenameTo(disk, path, act) {
  let isDue = true;
  async function rename(from, to) {
    await disk.rename(from, to);
    if (to !== path || !isDue) return;
    isDue = false;
    await act();
  }
  return { ...disk, rename };
}

const contentsOf = (tree) =>
  Object.values(tree).flatMap((each) => (typeof each === 'string' ? each : contentsOf(each)));

test.each([
  [
    'a file is moved on and written anew',
    async (fs, at) => {
      await fs.rename(at('a'), at('a.bak'));
      await fs.writeFile(at('a'), 'new');
    },
  ],
  [
    'a file becomes a directory that holds its bytes',
    async (fs, at) => {
      const bytes = await fs.readFile(at('a'));
      await fs.unlink(at('a'));
      await fs.mkdir(at('a'));
      await fs.writeFile(at('a/main'), bytes);
    },
  ],
])('when %s, no kill and second run loses the old bytes', async (_, edit) => {
  for (let writes = 0, isKilled = true; isKilled; writes++) {
    const { drive, disk, at } = await given({ a: 'precious' });
    const fuse = { left: Infinity };
    const first = overlayFs(mortal(disk, fuse));
    await edit(first, at);
    fuse.left = writes;
    isKilled = (await errorCodeOf(first.commit)) === 'EIO';
    const second = overlayFs(disk);
    if (isKilled && (await drive.tree())['a.bak'] === undefined)
      await errorCodeOf(() => edit(second, at));
    await second.writeFile(at('other'), '');
    await second.commit();
    expect(contentsOf(await drive.tree()), `${writes} writes`).toContain('precious');
  }
});

test('what a killed commit has left is cleared, and is taken for no change and no conflict', async () => {
  const { drive, disk, at } = await given({ a: 'old' });
  await disk.link(at('a'), at('.treeport-_gone_gone_0_0.tmp'));
  const fs = overlayFs(disk);
  await fs.writeFile(at('a'), 'new');
  expect(fs.changes()).toMatchObject([{ path: at('a') }]);
  await fs.commit();
  expect(await drive.tree()).toEqual({ a: 'new' });
});

test('a file can be copied out of what a killed commit has left', async () => {
  const { drive, disk, at } = await given({ '.treeport-_gone_gone_0_0.tmp': { a: 'precious' } });
  const fs = overlayFs(disk);
  await fs.copyFile(at('.treeport-_gone_gone_0_0.tmp/a'), at('rescued'));
  await fs.commit();
  expect(await drive.tree()).toMatchObject({ rescued: 'precious' });
});

test('the spare of a commit that cannot be seen from here stays for an hour', async () => {
  const now = 1.7e12;
  const spare = (minutes) => `.treeport-far_away_x_0_${(now - minutes * 60_000).toString(36)}.tmp`;
  const staged = '.treeport-far_away_x_1.tmp';
  const { drive, disk, at } = await given({ [spare(59)]: '', [spare(61)]: '', [staged]: '' });
  const fs = overlayFs({ ...disk, traits: { ...disk.traits, now: () => now } });
  await fs.writeFile(at('a'), '');
  await fs.commit();
  expect(Object.keys(await drive.tree())).toEqual([spare(59), 'a']);
});

test.each([
  ['replaced', { a: 'old', z: 'old' }, ['old']],
  ['created', { z: 'old' }, []],
])('a rollback leaves what someone has saved over a file that it %s', async (_, laid, kept) => {
  const { drive, disk, at } = await given({ ...laid, m: 'old' });
  const save = () => Promise.all(['a', 'z'].map((name) => disk.writeFile(at(name), 'theirs')));
  const fs = overlayFs(afterRenameTo(disk, at('m'), save));
  for (const name of ['a', 'm', 'z']) await fs.writeFile(at(name), 'mine');
  await expect(fs.commit()).rejects.toThrow(/someone else changed it/);
  const { a, m, z, ...others } = await drive.tree();
  expect([a, m, z, Object.values(others)]).toEqual(['theirs', 'old', 'theirs', kept]);
  expect(Object.keys(others).filter((name) => !name.endsWith('.kept'))).toEqual([]);
});

test('what was appended to a file during a failed commit is a conflict for the next', async () => {
  const { drive, disk, at } = await given({ a: 'old' });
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

test('of two commits at work on one file, the later is a conflict', async () => {
  const { drive, disk, at } = await given({ a: 'old', b: 'old' });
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

test('a copy whose original has changed takes no more writes', async () => {
  const { disk, at } = await given({ a: 'version one' });
  const fs = overlayFs(disk);
  await fs.copyFile(at('a'), at('b'));
  await disk.writeFile(at('a'), 'X');
  const copy = await fs.openFile(at('b'), { append: true });
  expect(await errorCodeOf(() => copy.append(Uint8Array.of(33)))).toBe('ESTALE');
  await copy.close();
  expect(await errorCodeOf(fs.commit)).toBe('CONFLICT');
});

test('a copy from an overlay on this one keeps the bytes of that moment', async () => {
  const { drive, disk, at } = await given({ a: 'one' });
  const lower = overlayFs(disk);
  await lower.copyFrom(overlayFs(lower), at('a'), at('b'));
  await lower.writeFile(at('a'), 'two');
  await lower.commit();
  expect(await drive.tree()).toEqual({ a: 'two', b: 'one' });
});

test('a read after a rename does not pass an outside edit off as the same bytes', async () => {
  const { disk, at } = await given({ a: 'count=1' });
  const fs = overlayFs(disk, { conflictsFrom: 'first-read' });
  await fs.rename(at('a'), at('b'));
  await disk.writeFile(at('a'), 'count=9');
  await disk.setMtime(at('a'), 1000);
  await fs.readFile(at('b'));
  await fs.writeFile(at('b'), 'count=2');
  expect(await errorCodeOf(fs.commit)).toBe('CONFLICT');
});

test('a file may be moved back into a directory that was made anew', async () => {
  const { drive, disk, at } = await given({ out: { '.env': 'keep', junk: '' } });
  const fs = overlayFs(disk);
  await fs.rename(at('out/.env'), at('saved'));
  await removeTree(fs, at('out'));
  await fs.mkdir(at('out'));
  await fs.rename(at('saved'), at('out/.env'));
  await fs.commit();
  expect(await drive.tree()).toEqual({ out: { '.env': 'keep' } });
});

test('a new directory has the set-group-id bit that the overlay showed, wherever it was made', async () => {
  const { disk, at } = await given({ shared: {}, plain: {} });
  await disk.chmod(at('shared'), 0o2775);
  const fs = overlayFs(disk);
  const moves = [
    ['plain/one', 'shared/one'],
    ['shared/two', 'plain/two'],
  ];
  for (const [from, to] of moves) {
    await fs.mkdir(at(from));
    await fs.rename(at(from), at(to));
  }
  const modes = ({ sync }) => moves.map(([, path]) => sync.stat(at(path)).mode & 0o2000);
  await fs.commit();
  expect(modes(disk)).toEqual([0, 0o2000]);
});

test('a hard link is made only once its directory is in its last place', async () => {
  const { disk, at } = await given({ vault: { key: 'secret' }, pub: {} });
  const linked = [];
  const fs = overlayFs({ ...disk, link: (from, to) => (linked.push(to), disk.link(from, to)) });
  await fs.rename(at('pub'), at('vault/pub'));
  await fs.link(at('vault/key'), at('vault/pub/key'));
  await fs.commit();
  expect(linked).toEqual([expect.stringContaining(at('vault/pub/'))]);
});

test.each(['keep.db', 'd/keep.db'])(
  'a wrapper that guards unlink is asked about %s',
  async (path) => {
    const { drive, disk, at } = await given({ [path]: 'precious', 'd/a': '' });
    const old = await drive.tree();
    const unlink = async (each) => {
      if (each === at(path)) throw Object.assign(new Error(), { code: 'EPERM' });
      await disk.unlink(each);
    };
    const fs = overlayFs({ ...disk, unlink });
    for (const each of [path, 'd']) await removeTree(fs, at(each));
    expect([await errorCodeOf(fs.commit), await drive.tree()]).toEqual(['EPERM', old]);
    fs.discard({ only: at(path) });
    await fs.commit();
    expect(contentsOf(await drive.tree())).toEqual(['precious']);
  },
);

test('nothing leads round a wrapper that stands before every write', async () => {
  const { drive, disk, at } = await given({ a: 'A', b: 'B' });
  const refusing = () => Promise.reject(Object.assign(new Error(), { code: 'EROFS' }));
  const writes = 'writeFile mkdir rename unlink rmdir copyFile symlink chmod setMtime open';
  const fs = overlayFs({
    ...disk,
    ...Object.fromEntries(writes.split(' ').map((name) => [name, refusing])),
  });
  await fs.rename(at('a'), at('b'));
  expect([await errorCodeOf(fs.commit), await drive.tree()]).toEqual(['EROFS', { a: 'A', b: 'B' }]);
});

test('nothing leads round a wrapper that decodes what it reads', async () => {
  const { disk, at } = await given({});
  const flip = (bytes) => Buffer.from(bytes).map((byte) => byte ^ 1);
  const coded = {
    ...disk,
    open: undefined,
    copyFile: undefined,
    readFile: async (path) => flip(await disk.readFile(path)),
    writeFile: (path, bytes, options) => disk.writeFile(path, flip(bytes), options),
  };
  await coded.writeFile(at('log'), 'hello');
  const fs = overlayFs(coded);
  const log = await fs.openFile(at('log'), { append: true });
  await log.append(Buffer.from(' world'));
  await log.close();
  await fs.commit();
  expect(await readText(coded, at('log'))).toBe('hello world');
});

test('a directory that the drive will not rename moves entry by entry, or not at all', async () => {
  for (let failAt = 1, hasFailed = true; hasFailed; failAt++) {
    const laid = { d: { a: 'A', sub: { b: 'B' }, z: 'Z' }, gone: { c: 'C' } };
    const { drive, disk, at } = await given(laid);
    await disk.chmod(at('d'), 0o750);
    let renames = 0;
    async function rename(from, to) {
      const isOfImage = ['d', 'd/sub', 'gone'].map((each) => at(each)).includes(from);
      const code = isOfImage ? 'EXDEV' : ++renames === failAt && 'EIO';
      if (code) throw Object.assign(new Error(), { code });
      await disk.rename(from, to);
    }
    const fs = overlayFs({ ...disk, rename });
    await fs.rename(at('d'), at('e'));
    await removeTree(fs, at('gone'));
    hasFailed = (await errorCodeOf(fs.commit)) === 'EIO';
    expect(await drive.tree()).toEqual(hasFailed ? laid : { e: laid.d });
    expect((await disk.stat(at(hasFailed ? 'd' : 'e'))).mode).toBe(0o750);
  }
});
