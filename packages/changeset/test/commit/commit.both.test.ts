import { copyTree, file, overlayFs, preview, readText, readTree, removeTree } from 'treeport/core';
import { mockFs, testDrive } from 'treeport/testing';
import { expect, onTestFinished, test } from 'vitest';
import { errorCodeOf, minimalAdapter, firstReleaseAdapter } from '@treeport/test-support/adapters';

const tree = { a: 'A', b: 'BB', d: { c: 'C', sub: { e: 'E' } } };

async function given(laid = tree, wrap = (base) => base) {
  const drive = await testDrive(laid, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  const base = mockFs(drive.fs);
  const fs = overlayFs(wrap(base));
  const changes = () =>
    fs.changes().map(({ kind, path }) => `${kind} ${path.slice(drive.root.length + 1)}`);
  return { drive, base, fs, at: drive.path, changes };
}

test('a directory moves in one step, whatever is below it, and takes an outside edit along', async () => {
  const { drive, base, fs, at, changes } = await given();
  await fs.rename(at('d'), at('e'));
  expect(base.calls().filter(({ args }) => args[0].startsWith(at('d/')))).toEqual([]);
  expect(changes()).toEqual([
    ...['d', 'd/c', 'd/sub', 'd/sub/e'].map((path) => `delete ${path}`),
    ...['e', 'e/c', 'e/sub', 'e/sub/e'].map((path) => `create ${path}`),
  ]);
  await drive.fs.writeFile(at('d/c'), 'theirs');
  await fs.commit();
  expect(base.calls('rename').map(({ args }) => args)).toEqual([[at('d'), at('e')]]);
  expect(await drive.tree()).toEqual({ a: 'A', b: 'BB', e: { c: 'theirs', sub: { e: 'E' } } });
});

test('over a base that cannot be asked at once, the changes still spell a moved directory out', async () => {
  const { fs, at, changes } = await given(tree, minimalAdapter);
  await fs.rename(at('d/sub'), at('s'));
  expect(changes()).toEqual(['delete d/sub', 'delete d/sub/e', 'create s', 'create s/e']);
});

test('a write reaches the names of a file that lie beside it or were met, and no others', async () => {
  const { drive, fs, at, changes } = await given();
  for (const name of ['beside', 'd/met', 'd/sub/far']) await drive.fs.link(at('a'), at(name));
  await fs.stat(at('d/met'));
  await fs.writeFile(at('a'), 'new');
  expect(changes()).toEqual(['update a', 'update beside', 'update d/met']);
  await fs.commit();
  expect(await drive.tree()).toMatchObject({ beside: 'new', d: { met: 'new', sub: { far: 'A' } } });
  expect((await drive.fs.stat(at('a'))).nlink).toBe(3);
});

test('a file that is read by one name and written by another is checked from that read', async () => {
  const { drive, fs, at } = await given();
  await drive.fs.link(at('a'), at('d/twin'));
  await fs.readFile(at('d/twin'));
  await drive.fs.writeFile(at('a'), 'theirs');
  await fs.writeFile(at('a'), 'mine');
  expect(await errorCodeOf(fs.commit)).toBe('CONFLICT');
});

test.each([
  ['a copy', (fs, from, to) => fs.copyFile(from, to)],
  ['copyFrom', (fs, from, to, base) => fs.copyFrom(base, from, to)],
])('a file that was read through %s is checked from then on', async (_, copy) => {
  const { drive, base, fs, at } = await given();
  await copy(fs, at('a'), at('a.tmp'), base);
  const text = await readText(fs, at('a.tmp'));
  await base.writeFile(at('a'), 'theirs');
  await fs.writeFile(at('a.tmp'), `${text}!`);
  await fs.rename(at('a.tmp'), at('a'));
  await expect(fs.commit()).rejects.toMatchObject({ paths: [at('a')] });
  expect(await drive.tree()).toEqual({ ...tree, a: 'theirs' });
});

test.each([
  ['edited', 'a', (fs, path) => fs.writeFile(path, 'theirs'), 'modified'],
  ['removed', 'a', (fs, path) => fs.unlink(path), 'deleted'],
  ['made', 'new', (fs, path) => fs.writeFile(path, 'theirs'), 'created'],
])(
  'a file %s between two reads is a conflict only from the first',
  async (_, name, edit, reason) => {
    for (const conflictsFrom of ['first-read', 'last-read', undefined]) {
      const { base, at } = await given();
      const tool = async (fs) => {
        await errorCodeOf(() => fs.readFile(at(name)));
        await edit(base, at(name));
        await errorCodeOf(() => fs.readFile(at(name)));
        await fs.writeFile(at(name), 'mine');
      };
      const error = await (await preview(base, tool, { conflictsFrom })).commit().catch((e) => e);
      const expected = conflictsFrom === 'first-read' ? [{ path: at(name), reason }] : undefined;
      expect(error?.conflicts).toEqual(expected);
    }
  },
);

test('an edit that a coarse clock hides is still a conflict', async () => {
  const coarse = (base) => {
    const stopped = { mtimeMs: 0, ctimeMs: 0 };
    const lstat = async (path) => ({ ...(await base.lstat(path)), ...stopped });
    return { ...base, sync: undefined, lstat, traits: { now: () => 1 } };
  };
  const { base, fs, at } = await given(tree, coarse);
  await fs.writeFile(at('a'), `${await readText(fs, at('a'))}!`);
  await base.writeFile(at('a'), 'Z');
  expect(await errorCodeOf(fs.commit)).toBe('CONFLICT');
});

test('so is an edit of an overlay below, on a stopped clock', async () => {
  const { fs: lower, at } = await given(tree, (base) => ({ ...base, traits: { now: () => 1 } }));
  await lower.writeFile(at('a'), '1');
  const upper = overlayFs(lower);
  await upper.writeFile(at('a'), '2');
  await lower.writeFile(at('a'), '9');
  expect(await errorCodeOf(upper.commit)).toBe('CONFLICT');
});

test.each([
  ['replaces', (fs, at) => fs.writeFile(at('b'), 'mine'), 'b'],
  ['deletes', (fs, at) => fs.unlink(at('b')), 'b'],
  ['creates', (fs, at) => fs.writeFile(at('z'), 'mine'), 'z'],
  ['takes for empty', (fs, at) => removeTree(fs, at('d')), 'd/sub/new'],
])(
  'an edit of what the commit %s, made while it is renaming, takes it back',
  async (_, edit, name) => {
    const { drive, base, fs, at } = await given();
    await fs.writeFile(at('0-first'), '');
    await edit(fs, at);
    let theirs;
    async function editToo(rename, ...args) {
      await drive.fs.writeFile(at(name), 'theirs');
      theirs = Object.entries(await drive.tree()).filter(([key]) => !key.startsWith('.'));
      await rename(...args);
    }
    base.mock('rename', { does: editToo, times: 1 });
    await expect(fs.commit()).rejects.toMatchObject({ code: 'CONFLICT', paths: [at(name)] });
    expect(await drive.tree()).toEqual(Object.fromEntries(theirs));
  },
);

test('if the rollback fails too, the error says where everything is, and no run clears that', async () => {
  const { drive, base, fs, at } = await given();
  for (const name of ['a', 'b']) await fs.writeFile(at(name), 'new');
  let renames = 0;
  base.mock('rename', { when: (_, to) => !to.endsWith('.kept') && ++renames > 1, throws: 'EIO' });
  const error = await fs.commit().catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'EIO', path: at('b'), placed: [at('a')] });
  const [{ path, at: keptAt }] = error.kept;
  expect(error.message).toContain(`'${at('a')}' is kept as '${keptAt}'; '${path}' is new`);

  await drive.fs.mkdir(at('d/source'));
  await drive.fs.writeFile(at('d/source/x'), '');
  const options = { fs: drive.fs, deleteExtraneous: true, protect: '/d' };
  const { warnings } = await copyTree(at('d/source'), drive.root, options);
  expect(warnings).toMatchObject([{ code: 'KEPT_BY_COMMIT', path: keptAt }]);
  expect(await readText(drive.fs, keptAt)).toBe('A');
});

test('a base that refuses every deletion is left as it was', async () => {
  const { drive, base, fs, at } = await given();
  await fs.unlink(at('a'));
  base.mock('unlink', { throws: 'EACCES' });
  await expect(fs.commit()).rejects.toMatchObject({ code: 'EACCES', path: at('a') });
  expect(await drive.tree()).toEqual(tree);
});

test('what cannot be cleared once all is done is named, and the next commit there clears it', async () => {
  const { drive, base, fs, at } = await given();
  await removeTree(fs, at('d'));
  const stuck = base.mock('rmdir', { throws: 'EIO' });
  await expect(fs.commit()).rejects.toMatchObject({ code: 'LEFT_BEHIND' });
  expect([fs.changes(), Object.keys(await drive.tree())]).toEqual([
    [],
    [expect.stringMatching(/tmp$/), 'a', 'b'],
  ]);
  stuck.remove();
  await fs.writeFile(at('a'), 'new');
  await fs.commit();
  expect(await drive.tree()).toEqual({ a: 'new', b: 'BB' });
});

test('neither another commit nor a mirror clears what a commit at work has made', async () => {
  const { drive, base, fs, at } = await given();
  for (const name of ['a', 'b']) await fs.writeFile(at(name), 'new');
  async function meanwhile() {
    await (await preview(drive.fs, (other) => other.writeFile(at('other'), ''))).commit();
    await copyTree(at('d/sub'), drive.root, { fs: drive.fs });
    throw Object.assign(new Error('no'), { code: 'EIO' });
  }
  base.mock('rename', { when: (_, to) => to === at('b'), does: meanwhile, times: 1 });
  expect(await errorCodeOf(fs.commit)).toBe('EIO');
  expect(await drive.tree()).toEqual({ ...tree, e: 'E', other: '' });
});

test.each([
  [
    'a private copy of a public file',
    async (fs, at) => (await fs.copyFile(at('open'), at('new')), fs.chmod(at('new'), 0o600)),
  ],
  [
    'a new private directory',
    async (fs, at) => (
      await fs.mkdir(at('n'), { mode: 0o700 }),
      fs.copyFile(at('open'), at('n/new'))
    ),
  ],
  [
    'a directory that is being shut',
    async (fs, at) => (await fs.chmod(at('d'), 0o700), fs.copyFile(at('open'), at('d/new'))),
  ],
  [
    'a directory on its way to a private one',
    async (fs, at) => (
      await fs.rename(at('d'), at('private/d')),
      fs.copyFile(at('open'), at('private/d/new'))
    ),
  ],
])('others can at no moment read what is staged for %s', async (_, edit) => {
  const { drive, base, fs, at } = await given({ open: 'secret', d: {}, private: {} });
  await drive.fs.chmod(at('private'), 0o700);
  await edit(fs, at);
  const readable = new Set();
  function lookAsOther(directory) {
    for (const { name, type } of drive.fs.sync.readdir(directory)) {
      const path = `${directory}/${name}`;
      if (!(drive.fs.sync.lstat(path).mode & 0o077)) continue;
      if (type === 'directory') lookAsOther(path);
      else readable.add(path);
    }
  }
  for (const operation of ['writeFile', 'copyFile', 'chmod', 'rename', 'mkdir']) {
    base.mock(operation, { does: (call, ...args) => (call(...args), lookAsOther(drive.root)) });
  }
  fs.commitSync();
  expect([...readable]).toEqual([at('open')]);
});

test('a wrapper that replaces writeFile, open or copyFile sees every byte that a commit writes', async () => {
  const large = new Uint8Array(1_100_000);
  const { drive, at } = await given({ a: 'A', large: file(large, { mode: 0o644 }) });
  const seen = [];
  const watch =
    (name) =>
    (...args) => (seen.push(name), drive.fs[name](...args));
  const wrapper = {
    ...drive.fs,
    ...Object.fromEntries(['writeFile', 'open', 'copyFile'].map((name) => [name, watch(name)])),
    openFile: () => expect.fail('openFile'),
  };
  const fs = overlayFs(wrapper);
  const opened = await fs.openFile(at('held'), { write: true, create: true });
  await opened.write(Uint8Array.of(66), 0);
  await fs.copyFile(at('a'), at('copy'));
  await fs.copyFile(at('large'), at('private'));
  await fs.chmod(at('private'), 0o600);
  await fs.commit();
  expect(seen).toEqual(['copyFile', 'writeFile', 'writeFile', 'open', 'open']);
  expect(await readTree(drive.fs, drive.root)).toMatchObject({ copy: 'A', held: 'B' });
});

test('without hard links, or room for a spare copy, the old file is moved aside', async () => {
  const { drive, base, fs, at } = await given(tree, firstReleaseAdapter);
  for (const name of ['a', 'b']) await fs.writeFile(at(name), 'new');
  base.mock('copyFile', { throws: 'ENOSPC' });
  base.mock('rename', { when: (_, to) => to === at('b'), throws: 'EIO', times: 1 });
  expect([await errorCodeOf(fs.commit), await drive.tree()]).toEqual(['EIO', tree]);
  await fs.commit();
  expect(await drive.tree()).toEqual({ ...tree, a: 'new', b: 'new' });
});

test('two directories whose names differ only in case are each listed once to tell them apart', async () => {
  const files = Object.fromEntries(Array.from({ length: 50 }, (_, index) => [`f${index}`, '']));
  const { base, fs, at } = await given({ Docs: files, docs: files });
  for (const name of ['Docs', 'docs']) await removeTree(fs, at(name));
  base.reset();
  await fs.commit();
  expect(base.calls('readdir').length).toBeLessThan(15);
});

test('a directory that is away for a moment shows again when it is back', async () => {
  const { base, fs, at } = await given();
  await fs.writeFile(at('d/new'), '');
  await base.rename(at('d'), at('away'));
  expect(await readTree(fs, at('d'))).toEqual({ new: '' });
  await base.rename(at('away'), at('d'));
  expect(await readTree(fs, at('d'))).toEqual({ ...tree.d, new: '' });
});

test('a write in flight at a discard never becomes a deletion', async () => {
  const { drive, base, fs, at, changes } = await given();
  base.mock('access', { does: (access, ...args) => (fs.discard(), access(...args)), times: 1 });
  await fs.writeFile(at('a'), 'new');
  expect(changes()).toEqual(['update a']);
  await fs.commit();
  expect(await drive.tree()).toEqual({ ...tree, a: 'new' });
});

test('an async call ends even if a sync one overtakes it each time', async () => {
  const { base, fs, at } = await given();
  const overtake = (lstat, path) => (fs.sync.writeFile(at('log'), ''), lstat(path));
  base.mock('lstat', { when: () => !base.calls().at(-1).sync, does: overtake });
  expect(await readText(fs, at('d/c'))).toBe('C');
});

test('a write through a handle whose file was replaced outside is refused', async () => {
  const { base, fs, at } = await given();
  const opened = await fs.openFile(at('a'), { write: true });
  await base.rename(at('b'), at('a'));
  expect(await readText(fs, at('a'))).toBe('BB');
  expect(await errorCodeOf(() => opened.write(Uint8Array.of(1), 0))).toBe('ESTALE');
  await opened.close();
});
