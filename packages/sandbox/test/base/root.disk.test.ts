import nodeApi from 'node:fs';
import { confineFs, nodeFs, overlayFs, readText } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { errorCodeOf, intercept } from '@treeport/test-support/adapters';

const NAMES = [...'abcdefghij'];
const WAY = NAMES.join('/');
const deep = () => testDrive({ [`app/${WAY}/file`]: 'text' }, { backend: 'disk' });

test("the disk's real path of a deep file is the C library's, wherever a link is", async () => {
  await using drive = await deep();
  const path = drive.path(`app/${WAY}/file`);
  const spellings = [path, path.replace('/c/', '/c/../c/'), path.replace('/c/', '/./c//')];
  for (let place = path; place !== drive.root; place = place.slice(0, place.lastIndexOf('/'))) {
    nodeApi.renameSync(place, `${place}-moved`);
    nodeApi.symlinkSync(`${place}-moved`, place);
    expect(nodeFs.sync.realpath(path)).toBe(nodeApi.realpathSync.native(path));
    nodeApi.unlinkSync(place);
    nodeApi.renameSync(`${place}-moved`, place);
  }
  for (const each of spellings) expect(await nodeFs.realpath(each)).toBe(path);
  expect(await errorCodeOf(() => nodeFs.realpath(`${path}-missing`))).toBe('ENOENT');
});

test.each([
  ['the sandbox', (fs) => fs],
  ['an overlay on it', overlayFs],
])('%s catches a link that appears between two calls, at any depth', async (_, wrap) => {
  for (let depth = 1; depth <= NAMES.length; depth++) {
    await using drive = await deep();
    const fs = wrap(confineFs(nodeFs, drive.path('app')));
    const directory = drive.path(`app/${NAMES.slice(0, depth).join('/')}`);
    fs.sync.readFile(`/${WAY}/file`);
    // Every directory and file on the way keeps its id.
    nodeApi.renameSync(directory, drive.path('outside'));
    nodeApi.symlinkSync(drive.path('outside'), directory);
    expect(await errorCodeOf(() => fs.sync.readFile(`/${WAY}/file`))).toBe('ENOENT');
    expect(await errorCodeOf(() => readText(fs, `/${WAY}/file`))).toBe('ENOENT');
  }
});

test.each([
  ['the sandbox', (fs) => fs, ['realpath', 'lstat', 'readFile']],
  ['an overlay on it', overlayFs, ['realpath', 'lstat', 'lstat', 'readFile']],
])('a read through %s checks its way once', async (_, wrap, expected) => {
  await using drive = await deep();
  const calls = [];
  const counting = intercept(nodeFs, (name, args, call) => (calls.push(name), call(...args)));
  const { sync } = wrap(confineFs(counting, drive.path('app'), { hide: '.env' }));
  sync.readFile(`/${WAY}/file`);
  calls.length = 0;
  sync.readFile(`/${WAY}/file`);
  expect(calls).toEqual(expected);
});
