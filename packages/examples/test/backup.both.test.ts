import { strFromU8, unzipSync } from 'fflate';
import { file, symlink } from 'treeport';
import { mockFs } from 'treeport/testing';
import { expect } from 'vitest';
import { main } from '../src/backup.ts';
import { test } from './support/host.ts';

const TODAY = 'backup-2024-03-05.zip';

async function unzip(fs, path) {
  const members = Object.entries(unzipSync(await fs.readFile(path)));
  return Object.fromEntries(members.map(([name, bytes]) => [name, strFromU8(bytes)]));
}

test('the backup example zips ./app into the working directory by default', async ({
  hostWith,
  writer,
}) => {
  const old = file('old', { mtimeMs: 0 });
  const host = await hostWith({ app: { 'é/a.txt': 'a', empty: {}, old, link: symlink('old') } });
  await main([], host);
  expect(await unzip(host.fs, TODAY)).toEqual({
    'empty/': '',
    link: 'old',
    old: 'old',
    'é/': '',
    'é/a.txt': 'a',
  });
  expect(writer.text()).toBeLike(`Backed up*${TODAY}*`);
});

test('the backup example excludes earlier backups from the archive', async ({ hostWith }) => {
  const host = await hostWith({ site: { a: 'a', 'backup-2024-03-04.zip': '' } });
  await main(['site', 'site'], host);
  expect(await unzip(host.fs, `site/${TODAY}`)).toEqual({ a: 'a' });
});

test('the backup example with --what-if lists the archive and writes nothing', async ({
  hostWith,
  writer,
}) => {
  const host = await hostWith({ 'app/a': 'a' });
  await main(['app', 'out', '--what-if'], host);
  expect(writer.text()).toBeLike(`What if:*"create" => "/out/${TODAY}"*`);
  await expect(host.fs).toMatchTree('/', { 'app/a': 'a' });
});

test.for(['index.html', 'lib/a.js', 'A.CSS'])(
  'the backup example with --web-app accepts a source that contains %s',
  async (name, { hostWith }) => {
    const host = await hostWith({ app: { [name]: '' } });
    await main(['--web-app'], host);
    await expect(host.fs).toHavePath(TODAY, 'file');
  },
);

test.for([
  [{}, [], 'The source app does not exist'],
  [{ app: {}, [TODAY]: 'earlier' }, [], 'already exists'],
  [{ app: {}, [TODAY]: 'earlier' }, ['--what-if'], 'already exists'],
  [{ app: { 'a.json': '', 'three.js': {} } }, ['--web-app'], 'app is not a web app'],
  [{}, ['a', 'b', 'c'], 'Usage'],
])(
  'the backup example throws and changes nothing for the tree %j and arguments %j',
  async ([tree, args, message], { hostWith }) => {
    const host = await hostWith(tree);
    await expect(main(args, host)).rejects.toThrow(message);
    await expect(host.fs).toMatchTree('/', tree);
  },
);

test('the backup example can be run again after a partial write', async ({ hostWith }) => {
  const host = await hostWith({ 'app/a': 'a' });
  const fs = mockFs(host.fs);
  fs.mock('writeFile', {
    times: 1,
    async does(original, path, data) {
      await original(path, data.slice(0, 9));
      throw new Error('disk full');
    },
  });
  await expect(main([], { ...host, fs })).rejects.toThrow('disk full');
  await main([], { ...host, fs });
  expect(await unzip(fs, TODAY)).toEqual({ a: 'a' });
});
