// Each test pins a memfs internal that memfs-volume.ts marks as unofficial. If one fails after an
// upgrade of memfs, change that file.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { bytesOf, replaceBytes, MemfsVolume, writeBytes } from '../../src/memory/memfs-volume.ts';

const [FILE, DIRECTORY] = [0o100644, 0o040755];

test('the @jsonjoy.com/fs-core dependency is the exact version that memfs uses', () => {
  const manifest = (path) =>
    JSON.parse(readFileSync(new URL(`../../../../${path}`, import.meta.url)));
  const coreOf = (path) => manifest(path).dependencies['@jsonjoy.com/fs-core'];
  expect(coreOf('package.json')).toBe(coreOf('node_modules/memfs/package.json'));
});

test('MemfsVolume.move updates the paths of an entry and its descendants', () => {
  const volume = new MemfsVolume();
  const directory = volume.create(volume.root, 'old', DIRECTORY);
  const inner = volume.create(directory, 'f', FILE);
  volume.move(directory, volume.root, 'new');
  expect([inner.getPath(), volume.nodeApi.realpathSync('new/f')]).toEqual(['/new/f', '/new/f']);
  volume.nodeApi.rmSync('/new', { recursive: true });
  expect(volume.nodeApi.readdirSync('/')).toEqual([]);
});

test('MemfsVolume never reuses an inode number', () => {
  const volume = new MemfsVolume();
  const first = volume.create(volume.root, 'a', FILE);
  volume.remove(first);
  expect(volume.create(volume.root, 'b', FILE).node.ino).toBeGreaterThan(first.node.ino);
});

test('MemfsVolume shares file content with memfs, and bytesOf leaves the atime alone', () => {
  const volume = new MemfsVolume();
  const { node } = volume.create(volume.root, 'a', FILE);
  replaceBytes(node, Uint8Array.of(0, 97, 98).subarray(1));
  writeBytes(node, Uint8Array.of(99), 2);
  expect(volume.nodeApi.readFileSync('/a', 'utf8')).toBe('abc');
  const { atime } = node;
  expect([...bytesOf(node)]).toEqual([97, 98, 99]);
  expect(node.atime).toBe(atime);
});
