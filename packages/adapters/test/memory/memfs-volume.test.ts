// Each test pins one thing that `memory/volume.ts` marks as unofficial. If one fails after an upgrade
// of memfs, that file is the one to change.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bytesOf, replaceBytes, MemfsVolume, writeBytes } from '../../src/memory/memfs-volume.ts';

const [FILE, DIRECTORY] = [0o100644, 0o040755];

test('the core package is the very version that memfs is built on', () => {
  const manifest = (path) =>
    JSON.parse(readFileSync(new URL(`../../../../${path}`, import.meta.url)));
  const coreOf = (path) => manifest(path).dependencies['@jsonjoy.com/fs-core'];
  expect(coreOf('package.json')).toBe(coreOf('node_modules/memfs/package.json'));
});

test('a moved link, and all below it, is known by its new path', () => {
  const volume = new MemfsVolume();
  const directory = volume.create(volume.root, 'old', DIRECTORY);
  const inner = volume.create(directory, 'f', FILE);
  volume.move(directory, volume.root, 'new');
  expect([inner.getPath(), volume.nodeApi.realpathSync('new/f')]).toEqual(['/new/f', '/new/f']);
  volume.nodeApi.rmSync('/new', { recursive: true });
  expect(volume.nodeApi.readdirSync('/')).toEqual([]);
});

test('an inode number is not used twice', () => {
  const volume = new MemfsVolume();
  const first = volume.create(volume.root, 'a', FILE);
  volume.remove(first);
  expect(volume.create(volume.root, 'b', FILE).node.ino).toBeGreaterThan(first.node.ino);
});

test("a file's bytes are those that memfs shows, and reading them sets no time", () => {
  const volume = new MemfsVolume();
  const { node } = volume.create(volume.root, 'a', FILE);
  replaceBytes(node, Uint8Array.of(0, 97, 98).subarray(1));
  writeBytes(node, Uint8Array.of(99), 2);
  expect(volume.nodeApi.readFileSync('/a', 'utf8')).toBe('abc');
  const { atime } = node;
  expect([...bytesOf(node)]).toEqual([97, 98, 99]);
  expect(node.atime).toBe(atime);
});
