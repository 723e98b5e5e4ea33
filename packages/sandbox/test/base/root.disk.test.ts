import nodeApi from 'node:fs';
import { confineFs, nodeFs, overlayFs, readText } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { errorCodeOf, intercept } from '@treeport/test-support/adapters';

const NAMES = [...'abcdefghij'];
const ANCESTORS = NAMES.join('/');
const deepDrive = () => testDrive({ [`app/${ANCESTORS}/file`]: 'text' }, { backend: 'disk' });

test("nodeFs.realpath of a deep file matches the C library's, with a symlink at any depth", async () => {
  await using drive = await deepDrive();
  const path = drive.path(`app/${ANCESTORS}/file`);
  const variants = [path, path.replace('/c/', '/c/../c/'), path.replace('/c/', '/./c//')];
  for (let entry = path; entry !== drive.root; entry = entry.slice(0, entry.lastIndexOf('/'))) {
    nodeApi.renameSync(entry, `${entry}-moved`);
    nodeApi.symlinkSync(`${entry}-moved`, entry);
    expect(nodeFs.sync.realpath(path)).toBe(nodeApi.realpathSync.native(path));
    nodeApi.unlinkSync(entry);
    nodeApi.renameSync(`${entry}-moved`, entry);
  }
  for (const each of variants) expect(await nodeFs.realpath(each)).toBe(path);
  expect(await errorCodeOf(() => nodeFs.realpath(`${path}-missing`))).toBe('ENOENT');
});

test.each([
  ['the sandbox', (fs) => fs],
  ['an overlay on a sandbox', overlayFs],
])('%s catches a symlink that appears between two calls, at any depth', async (_, wrap) => {
  for (let depth = 1; depth <= NAMES.length; depth++) {
    await using drive = await deepDrive();
    const fs = wrap(confineFs(nodeFs, drive.path('app')));
    const directory = drive.path(`app/${NAMES.slice(0, depth).join('/')}`);
    fs.sync.readFile(`/${ANCESTORS}/file`);
    // Every directory and file in the path keeps its id.
    nodeApi.renameSync(directory, drive.path('outside'));
    nodeApi.symlinkSync(drive.path('outside'), directory);
    expect(await errorCodeOf(() => fs.sync.readFile(`/${ANCESTORS}/file`))).toBe('ENOENT');
    expect(await errorCodeOf(() => readText(fs, `/${ANCESTORS}/file`))).toBe('ENOENT');
  }
});

test.each([
  ['the sandbox', (fs) => fs, ['realpath', 'lstat', 'readFile']],
  ['an overlay on a sandbox', overlayFs, ['realpath', 'lstat', 'lstat', 'readFile']],
])('a read through %s checks the ancestors only once', async (_, wrap, expected) => {
  await using drive = await deepDrive();
  const calls = [];
  const counting = intercept(nodeFs, (name, args, call) => (calls.push(name), call(...args)));
  const { sync } = wrap(confineFs(counting, drive.path('app'), { hide: '.env' }));
  sync.readFile(`/${ANCESTORS}/file`);
  calls.length = 0;
  sync.readFile(`/${ANCESTORS}/file`);
  expect(calls).toEqual(expected);
});
