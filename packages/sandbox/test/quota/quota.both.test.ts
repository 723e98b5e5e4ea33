import { confineFs, readTree } from 'treeport/core';
import { mockFs, testDrive } from 'treeport/testing';
import { expect, onTestFinished, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';

async function sandboxFixture(app, options) {
  const drive = await testDrive({ app }, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  return { drive, fs: confineFs(drive.fs, drive.path('app'), options) };
}

test('a quota counts existing files, bytes rather than characters, and freed space', async () => {
  const { fs } = await sandboxFixture({ d: { a: '1234' } }, { maxBytes: 6, maxEntries: 3 });
  expect(await errorCodeOf(() => fs.writeFile('b', 'éa'))).toBe('EDQUOT');
  expect(await errorCodeOf(() => fs.copyFile('d/a', 'b'))).toBe('EDQUOT');
  await fs.writeFile('b', 'é');
  expect(await errorCodeOf(() => fs.mkdir('c'))).toBe('EDQUOT');
  await fs.rename('b', 'd/a');
  await fs.writeFile('c', '1234');
  expect(await readTree(fs, '/')).toEqual({ c: '1234', d: { a: 'é' } });
});

test('a quota counts an open file until it is closed, even when truncated or removed', async () => {
  const { fs } = await sandboxFixture({}, { maxBytes: 4 });
  const handle = await fs.open('a', 'w');
  await handle.write(new Uint8Array(3));
  await fs.writeFile('a', '');
  expect(await errorCodeOf(() => handle.write(new Uint8Array(2)))).toBe('EDQUOT');
  await handle.write(new Uint8Array(1));
  await fs.unlink('a');
  expect(await errorCodeOf(() => fs.writeFile('b', '1'))).toBe('EDQUOT');
  await handle.close();
  expect(await errorCodeOf(() => fs.writeFile('b', '1234'))).toBe('no error');
});

test('a quota is not raised by removing a file that was created outside', async () => {
  const { drive, fs } = await sandboxFixture({}, { maxBytes: 4 });
  await fs.writeFile('a', '1');
  await drive.fs.writeFile(drive.path('app/large'), 'x'.repeat(100));
  await fs.unlink('large');
  expect(await errorCodeOf(() => fs.writeFile('b', '1234'))).toBe('EDQUOT');
});

test('a quota counts a removed file that is open for reading until it is closed', async () => {
  const { fs } = await sandboxFixture({ a: '1234' }, { maxBytes: 4 });
  const handles = [await fs.open('a', 'r'), await fs.openFile('a')];
  await fs.unlink('a');
  for (const handle of handles) {
    expect(await errorCodeOf(() => fs.writeFile('b', '1'))).toBe('EDQUOT');
    await handle.close();
  }
  expect(await errorCodeOf(() => fs.writeFile('b', '1234'))).toBe('no error');
});

test('a quota charges a positional write, an append and a truncate for what they add', async () => {
  const { fs } = await sandboxFixture({ a: '12' }, { maxBytes: 4 });
  const opened = await fs.openFile('a', { write: true });
  const three = new Uint8Array(3);
  const tooMuch = [
    () => opened.write(three, 2),
    () => opened.append(three),
    () => opened.truncate(5),
  ];
  for (const call of tooMuch) expect(await errorCodeOf(call)).toBe('EDQUOT');
  await opened.write(three, 1);
  await opened.truncate(1);
  await opened.close();
  expect(await errorCodeOf(() => fs.writeFile('b', '123'))).toBe('no error');
});

test('a quota counts a hard-linked file once, until its last link is removed', async () => {
  const { drive, fs } = await sandboxFixture({ a: '123' }, { maxBytes: 4 });
  await drive.fs.link(drive.path('app/a'), drive.path('app/b'));
  await fs.link('a', 'c');
  for (const name of ['a', 'b', 'c']) {
    expect(await errorCodeOf(() => fs.writeFile('new', '12'))).toBe('EDQUOT');
    await fs.unlink(name);
  }
  expect(await errorCodeOf(() => fs.writeFile('new', '1234'))).toBe('no error');
});

test('a quota tolerates an unreadable directory, and keeps what it had counted there', async () => {
  const { drive } = await sandboxFixture({ 'lost+found': {}, d: {} });
  const base = mockFs(drive.fs);
  const fs = confineFs(base, drive.path('app'), { maxBytes: 4 });
  base.mock('readdir', { when: (path) => path.endsWith('lost+found'), throws: 'EACCES' });
  await fs.writeFile('d/a', '123');
  base.mock('readdir', { when: (path) => path.endsWith('/d'), throws: 'EACCES' });
  await fs.chmod('d', 0o700);
  expect(await errorCodeOf(() => fs.writeFile('b', '12'))).toBe('EDQUOT');
});
