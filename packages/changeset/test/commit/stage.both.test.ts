import { copyTree, file, overlayFs, preview, readTree } from 'treeport/core';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { COMMIT_TREE, commitFixture } from '../support/fixtures.ts';

test('neither another commit nor a mirror deletes the temp files of a running commit', async () => {
  const { drive, base, fs, at } = await commitFixture();
  for (const name of ['a', 'b']) await fs.writeFile(at(name), 'new');
  async function runConcurrently() {
    await (await preview(drive.fs, (other) => other.writeFile(at('other'), ''))).commit();
    await copyTree(at('d/sub'), drive.root, { fs: drive.fs });
    throw Object.assign(new Error('no'), { code: 'EIO' });
  }
  base.mock('rename', { when: (_, to) => to === at('b'), does: runConcurrently, times: 1 });
  expect(await errorCodeOf(fs.commit)).toBe('EIO');
  expect(await drive.tree()).toEqual({ ...COMMIT_TREE, e: 'E', other: '' });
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
    'a directory that is being made private',
    async (fs, at) => (await fs.chmod(at('d'), 0o700), fs.copyFile(at('open'), at('d/new'))),
  ],
  [
    'a directory that moves into a private one',
    async (fs, at) => (
      await fs.rename(at('d'), at('private/d')),
      fs.copyFile(at('open'), at('private/d/new'))
    ),
  ],
])('staging never exposes content to other users, for %s', async (_, edit) => {
  const { drive, base, fs, at } = await commitFixture({ open: 'secret', d: {}, private: {} });
  await drive.fs.chmod(at('private'), 0o700);
  await edit(fs, at);
  const readable = new Set();
  function collectReadableByOthers(directory) {
    for (const { name, type } of drive.fs.sync.readdir(directory)) {
      const path = `${directory}/${name}`;
      if (!(drive.fs.sync.lstat(path).mode & 0o077)) continue;
      if (type === 'directory') collectReadableByOthers(path);
      else readable.add(path);
    }
  }
  for (const operation of ['writeFile', 'copyFile', 'chmod', 'rename', 'mkdir']) {
    base.mock(operation, {
      does: (call, ...args) => (call(...args), collectReadableByOthers(drive.root)),
    });
  }
  fs.commitSync();
  expect([...readable]).toEqual([at('open')]);
});

test('commit writes all content through a wrapper that overrides writeFile, open and copyFile', async () => {
  const large = new Uint8Array(1_100_000);
  const { drive, at } = await commitFixture({ a: 'A', large: file(large, { mode: 0o644 }) });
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
  const opened = await fs.openFile(at('edited'), { write: true, create: true });
  await opened.write(Uint8Array.of(66), 0);
  await fs.copyFile(at('a'), at('copy'));
  await fs.copyFile(at('large'), at('private'));
  await fs.chmod(at('private'), 0o600);
  await fs.commit();
  expect(seen).toEqual(['copyFile', 'writeFile', 'writeFile', 'open', 'open']);
  expect(await readTree(drive.fs, drive.root)).toMatchObject({ copy: 'A', edited: 'B' });
});
