// An overlay and its commit on real volumes that store less metadata than ext4.
import fs from 'node:fs';
import fc from 'fast-check';
import { copyTree, file, nodeFs, overlayFs, readTree, symlink } from 'treeport';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { mountFixture } from '@treeport/test-support/mount-fixture';
import { seeded } from '@treeport/test-support/seeded';

function exfatFixture(tree, beside) {
  const t = mountFixture(beside);
  t.exfat('card');
  t.write({ card: tree });
  return { ...t, at: (name) => t.path(`card/${name}`), overlay: overlayFs(nodeFs) };
}

test('an overlay on exFAT shows the modes, owners and times that the commit will store', async () => {
  const { at, overlay } = exfatFixture({ old: '' });
  await overlay.writeFile(at('new'), 'text', { mode: 0o600 });
  await overlay.mkdir(at('d'), { mode: 0o700 });
  const names = ['new', 'old', 'd'];
  for (const name of names) {
    await overlay.chmod(at(name), 0o640);
    await overlay.setMtime(at(name), 1_600_000_001_750);
  }
  const attributesOf = ({ sync }) =>
    names.map((name) => sync.lstat(at(name))).map(({ mode, uid, mtimeMs }) => [mode, uid, mtimeMs]);
  const shown = attributesOf(overlay);
  await overlay.commit();
  expect(shown).toEqual(attributesOf(nodeFs));
});

test('an overlay on exFAT at once rejects what exFAT rejects', async () => {
  const { at, overlay } = exfatFixture({ a: '' });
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

test('an overlay on exFAT treats case variants as one entry, and commits the latest variant', async () => {
  const t = exfatFixture({ 'readme.md': 'old', Ǆ: '1', d: { a: 'A' }, e: { b: 'B' }, f: 'F' });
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

test('random calls on case variants commit to the same tree as on exFAT itself', async () => {
  const t = exfatFixture({});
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
      // Linux caches each case variant separately, and would use that cache for a second.
      t.forget('card');
      // Linux takes two case variants for two directories, and would move one into itself.
      if (kind === 'rename' && second.toLowerCase().startsWith(`${first.toLowerCase()}/`)) continue;
      expect(await works(overlay, ours)).toBe(await works(nodeFs, theirs));
    }
    await overlay.commit();
    t.forget('card');
    expect(t.tree(ours)).toEqual(t.tree(theirs));
  });
  await fc.assert(property, seeded(60));
});

test("exFAT's renumbered inodes are no conflict, but an edit is", async () => {
  const t = exfatFixture({ from: { a: 'new' }, to: { a: '', d: { old: '' } } });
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

test('on exFAT, an outside edit that keeps the size and the mtime is a conflict', async () => {
  const { at, overlay } = exfatFixture({ a: 'one', b: 'two' });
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
])(
  'a commit of %o to a volume without declared capabilities explains its failure',
  async (odd, reason) => {
    const t = exfatFixture({ a: 'old' }, { src: { a: file('newer'), ...odd } });
    t.bindfs('view', 'card');
    const { commit } = await copyTree(t.path('src'), t.path('view'), { whatIf: true });
    const path = t.path(`view/${Object.keys(odd)[0]}`);
    await expect(commit()).rejects.toMatchObject({ reason, path });
    expect(t.tree('card')).toEqual({ a: 'old' });
  },
);
