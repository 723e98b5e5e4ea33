import { copyTree, fromNodeFs, readTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { expect, onTestFinished, test, vi } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';

test('memoryFs and its nodeApi share one volume, whose working directory is /', async () => {
  const fs = memoryFs({ d: { a: 'port' } });
  fs.nodeApi.writeFileSync('d/b', 'node');
  await fs.rename('d', 'moved');
  expect(fs.nodeApi.readFileSync('/moved/a', 'utf8')).toBe('port');
  expect(fs.nodeApi.realpathSync('/moved/b')).toBe('/moved/b');
  expect(await readTree(fs, '.')).toEqual({ moved: { a: 'port', b: 'node' } });
  const other = { fs, destinationFs: fromNodeFs(fs.nodeApi) };
  expect(await errorCodeOf(() => copyTree('/moved', '/moved', other))).toBe('SAME_DIRECTORY');
});

test('memoryFs takes file and directory times from `now`, and every change advances the ctime', async () => {
  let time = 1000;
  const fs = memoryFs({ d: { a: '' } }, { now: () => time });
  time = 2000;
  await fs.writeFile('/d/b', '');
  const stats = ['/', '/d', '/d/a', '/d/b'].map((path) => fs.sync.stat(path));
  expect(stats.map(({ mtimeMs }) => mtimeMs)).toEqual([1000, 2000, 1000, 2000]);
  expect(stats.map(({ mode }) => mode)).toEqual([0o755, 0o755, 0o644, 0o644]);
  await fs.writeFile('/d/b', '');
  expect(fs.sync.stat('/d/b').ctimeMs).toBeGreaterThan(stats[3].ctimeMs);
});

test('memoryFs with readOnly creates the initial tree, then fails writes with EROFS', async () => {
  const fs = memoryFs({ a: 'a' }, { readOnly: true });
  const writes = [() => fs.writeFile('/a', ''), () => fs.unlink('/a'), () => fs.chmod('/a', 0)];
  expect(await Promise.all(writes.map(errorCodeOf))).toEqual(['EROFS', 'EROFS', 'EROFS']);
  expect(await readTree(fs, '/')).toEqual({ a: 'a' });
  expect(() => memoryFs({}, { readonly: true })).toThrow('did you mean "readOnly"');
});

test('memoryFs copies bytes on write and on read', async () => {
  const bytes = new Uint8Array([1]);
  const fs = memoryFs({ a: bytes });
  bytes[0] = 2;
  (await fs.readFile('/a'))[0] = 3;
  expect(await fs.readFile('/a')).toStrictEqual(new Uint8Array([1]));
});

test('memoryFs works under fake timers, even ones installed before it was imported', async () => {
  vi.useFakeTimers();
  vi.resetModules();
  const { memoryFs } = await import('treeport/memory');
  onTestFinished(() => void vi.useRealTimers().resetModules());
  const files = Array.from({ length: 500 }, (_, index) => [`src/${index}`, '']);
  const fs = memoryFs(Object.fromEntries(files));
  expect((await copyTree('/src', '/dst', { fs })).copied).toBe(500);

  fs.nodeApi.utimesSync('/src/0', 5, 5);
  expect((await fs.stat('/src/0')).mtimeMs).toBe(5000);
  vi.useRealTimers();
  let [hasFired, calls] = [false, 0];
  setTimeout(() => (hasFired = true));
  while (!hasFired && calls++ < 100_000) await fs.stat('/src');
  expect(hasFired).toBe(true);
});

test('memoryFs yields to the event loop during an endless chain of async calls', async () => {
  const fs = memoryFs();
  let turns = 0;
  const timer = setInterval(() => turns++);
  while (turns < 2) await fs.stat('/');
  clearInterval(timer);
  expect(turns).toBeGreaterThanOrEqual(2);
});
