import { symlink } from 'treeport';
import { expect } from 'vitest';
import { main } from '../src/sandbox.ts';
import { test } from './support/host.ts';

const latin1 = Uint8Array.of(0xe9, 0x20);
const project = { 'a.txt': 'one  \ntwo\n', 'a.txt.bak': 'old', 'b.txt': latin1 };

test('prints the changes and discards them', async ({ hostWith, writer }) => {
  const host = await hostWith({ project });
  await main(['project'], host);
  expect(writer.text().split('\n')).toEqual([
    'The tool would make these changes:',
    '  ["create" => "/MANIFEST", "bytes" => "12"]',
    '  ["update" => "/a.txt", "bytes" => "8"]',
    '  ["delete" => "/a.txt.bak", "bytes" => "3"]',
    'Discarded. Add --commit to keep them.',
    '',
  ]);
  await expect(host.fs).toMatchTree('project', project);
});

test('commits them when asked, and then has no more', async ({ hostWith, writer }) => {
  const host = await hostWith({ project });
  await main(['project', '--commit'], host);
  const tidied = { MANIFEST: 'a.txt\nb.txt\n', 'a.txt': 'one\ntwo\n', 'b.txt': latin1 };
  await expect(host.fs).toMatchTree('project', tidied);
  await main(['project'], host);
  expect(writer.text()).toBeLike('*Committed.\nNothing to change.*');
});

test('a tool past the quota is stopped, and changes nothing', async ({ hostWith }) => {
  const host = await hostWith({ project });
  await expect(main(['project', '--max-bytes', '16', '--commit'], host)).rejects.toThrow('EDQUOT');
  await expect(host.fs).toMatchTree('project', project);
});

test('a tool reaches neither what is outside nor the commit', async ({ hostWith }) => {
  const host = await hostWith({ 'project/up': symlink('..'), secret: 'key' });
  await main(['project', '--commit'], host, async (fs) => {
    expect(fs).not.toHaveProperty('commit');
    await expect(fs).not.toHavePath('/up/secret');
    await fs.writeFile('../secret', 'mine');
  });
  await expect(host.fs).toMatchTree('/', {
    project: { up: symlink('..'), secret: 'mine' },
    secret: 'key',
  });
});

test.for([
  [[], 'Usage'],
  [['none'], 'none is not a directory'],
])('refuses %j', async ([args, message], { hostWith }) => {
  await expect(main(args, await hostWith({}))).rejects.toThrow(message);
});
