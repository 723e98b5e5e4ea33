// An overlay and its commit on drives that keep less than a disk does.
import fs from 'node:fs';
import fc from 'fast-check';
import { copyTree, file, nodeFs, overlayFs, readTree, symlink } from 'treeport';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { mountFixture } from '@treeport/test-support/mount-fixture';
import { seeded } from '@treeport/test-support/seeded';

function card(tree, beside) {
  const t = mountFixture(beside);
  t.exfat('card');
  t.write({ card: tree });
  return { ...t, at: (name) => t.path(`card/${name}`), overlay: overlayFs(nodeFs) };
}

test('it shows beforehand what exFAT makes of modes, owners and times', async () => {
  const { at, overlay } = card({ old: '' });
  await overlay.writeFile(at('new'), 'text', { mode: 0o600 });
  await overlay.mkdir(at('d'), { mode: 0o700 });
  const names = ['new', 'old', 'd'];
  for (const name of names) {
    await overlay.chmod(at(name), 0o640);
    await overlay.setMtime(at(name), 1_600_000_001_750);
  }
  const look = ({ sync }) =>
    names.map((name) => sync.lstat(at(name))).map(({ mode, uid, mtimeMs }) => [mode, uid, mtimeMs]);
  const shown = look(overlay);
  await overlay.commit();
  expect(shown).toEqual(look(nodeFs));
});

test('it refuses at once what exFAT refuses', async () => {
  const { at, overlay } = card({ a: '' });
  for (const [code, call] of [
    ['EINVAL', (on) => on.writeFile(at('what?'), '')],
    ['EINVAL', (on) => on.mkdir(at('a:b'))],
    ['EINVAL', (on) => on.rename(at('a'), at('a*'))],
    ['EEXIST', (on) => on.mkdir(at('A'))],
    ['EPERM', (on) => on.symlink('a', at('l'))],
    ['EPERM', (on) => on.link(at('a'), at('l'))],
    ['EPERM', (on) => on.setOwner(at('a'), { uid: 1000 })],
  ]) {
    expect(await errorCodeOf(() => call(overlay)), String(call)).toBe(code);
    expect(await errorCodeOf(() => call(nodeFs)), String(call)).not.toBe('no error');
  }
  expect(overlay.changes()).toEqual([]);
});

test('one entry under two spellings is one, and takes the spelling that it was last given', async () => {
  const t = card({ 'readme.md': 'old', Ǆ: '1', d: { a: 'A' }, e: { b: 'B' }, f: 'F' });
  const { at, overlay } = t;
  await overlay.unlink(at('Readme.md'));
  await overlay.writeFile(at('README.md'), 'new');
  await overlay.writeFile(at('ǆ'), '2');
  await overlay.rename(at('d'), at('D'));
  await overlay.rename(at('f'), at('F'));
  await overlay.writeFile(at('E/B'), 'edited');
  await overlay.writeFile(at('É'), '1');
  await overlay.writeFile(at('é'), '2');
  const tree = { 'README.md': 'new', Ǆ: '2', D: { a: 'A' }, e: { b: 'edited' }, F: 'F', É: '2' };
  expect(await readTree(overlay, at(''))).toEqual(tree);
  await overlay.commit();
  expect(t.tree('card')).toEqual(tree);
});

test('whatever is done under whatever spelling, the commit leaves what exFAT itself would', async () => {
  const t = card({});
  const name = fc.constantFrom('a', 'A', 'b', 'B', 'c');
  const path = fc.array(name, { minLength: 1, maxLength: 2 }).map((names) => names.join('/'));
  const kind = fc.constantFrom('writeFile', 'mkdir', 'rename', 'rename', 'unlink', 'rmdir');
  let round = 0;
  const property = fc.asyncProperty(fc.array(fc.tuple(kind, path, path)), async (calls) => {
    const [ours, theirs] = [`card/ours${++round}`, `card/theirs${round}`];
    const tree = { a: { a: '1', B: '22' }, B: '333' };
    t.write({ [ours]: tree, [theirs]: tree });
    const overlay = overlayFs(nodeFs);
    for (const [kind, first, second] of calls) {
      const more = (root) => ({ rename: t.path(`${root}/${second}`), writeFile: second })[kind];
      const works = async (on, root) =>
        (await errorCodeOf(() => on[kind](t.path(`${root}/${first}`), more(root)))) === 'no error';
      // Linux caches each spelling apart, and would answer from that for a second.
      t.forget('card');
      // Taking two spellings for two directories, it would also move one into itself.
      if (kind === 'rename' && second.toLowerCase().startsWith(`${first.toLowerCase()}/`)) continue;
      expect(await works(overlay, ours)).toBe(await works(nodeFs, theirs));
    }
    await overlay.commit();
    t.forget('card');
    expect(t.tree(ours)).toEqual(t.tree(theirs));
  });
  await fc.assert(property, seeded(60));
});

test('inode numbers that exFAT has made up anew are no conflict, but an edit is', async () => {
  const t = card({ from: { a: 'new' }, to: { a: '', d: { old: '' } } });
  const { at, overlay } = t;
  const options = { whatIf: true, deleteExtraneous: true };
  const { commit } = await copyTree(at('from'), at('to'), options);
  await overlay.writeFile(at('from/b'), 'B');
  const { ino } = t.stat('card/to/a');
  t.forget('card');
  expect(t.stat('card/to/a').ino).not.toBe(ino);
  expect(await readTree(overlay, at('from'))).toEqual({ a: 'new', b: 'B' });
  await commit();
  expect(t.tree('card/to')).toEqual({ a: 'new' });

  await overlay.unlink(at('to/a'));
  fs.writeFileSync(at('to/a'), 'edited');
  t.forget('card');
  await expect(overlay.commit()).rejects.toMatchObject({ paths: [at('to/a')] });
});

test('an edit that keeps the size and the second is a conflict', async () => {
  const { at, overlay } = card({ a: 'one', b: 'two' });
  const { mtimeMs } = await nodeFs.stat(at('a'));
  await overlay.unlink(at('a'));
  await overlay.writeFile(at('b'), 'mine');
  for (const name of ['a', 'b']) {
    fs.writeFileSync(at(name), 'NEW');
    await nodeFs.setMtime(at(name), mtimeMs);
  }
  await expect(overlay.commit()).rejects.toMatchObject({ paths: [at('a'), at('b')] });
});

test.each([
  [{ 'what?': '' }, 'the drive cannot hold this name'],
  [{ link: symlink('a') }, 'the drive cannot hold a symbolic link'],
])('a commit of %o to a drive that declares nothing says why it cannot', async (odd, reason) => {
  const t = card({ a: 'old' }, { src: { a: file('newer'), ...odd } });
  t.bindfs('view', 'card');
  const { commit } = await copyTree(t.path('src'), t.path('view'), { whatIf: true });
  const path = t.path(`view/${Object.keys(odd)[0]}`);
  await expect(commit()).rejects.toMatchObject({ reason, path });
  expect(t.tree('card')).toEqual({ a: 'old' });
});
