import { memfs } from 'memfs';
import { copyTree, copyTreeSync, fromNodeFs, readTree, symlink, writeTree } from 'treeport/core';
import { expect, test } from 'vitest';

const volume = () => memfs({ '/src/d/a': 'a' }).fs;
const only = (api, keep) => Object.fromEntries(Object.entries(api).filter(([name]) => keep(name)));

test('fromNodeFs adapts memfs for both sync and async copies', async () => {
  const fs = fromNodeFs(volume());
  copyTreeSync('/src', '/one', { fs });
  await copyTree('/one', '/two', { fs, durable: true });
  expect(await readTree(fs, '/two')).toEqual({ d: { a: 'a' } });
  expect((await copyTree('/src', '/two', { fs })).changes).toEqual([]);
});

test.each([
  ['the …Sync functions', (name) => name.endsWith('Sync'), true],
  ['the callback functions', (name) => !name.endsWith('Sync'), false],
])('fromNodeFs works with an object that has only %s', async (_, keep, hasSync) => {
  const fs = fromNodeFs(only(volume(), keep));
  expect('sync' in fs).toBe(hasSync);
  expect((await copyTree('/src', '/dst', { fs })).copied).toBe(1);
});

test('fromNodeFs omits unsupported optional operations, and throws if a required one is missing', () => {
  const fs = fromNodeFs(only(volume(), (name) => !/^(symlink|fsync)/.test(name)));
  expect([fs.symlink, fs.flush, fs.sync.symlink]).toEqual([undefined, undefined, undefined]);
  expect(() => fromNodeFs({ readdirSync() {} })).toThrow('it lacks stat, lstat');
});

test('fromNodeFs renames a symlink itself, where memfs would move its target', async () => {
  const fs = fromNodeFs(volume());
  await writeTree(fs, '/src', { l: symlink('d/a'), old: '' });
  await fs.rename('/src/l', '/src/l');
  await expect(fs.rename('/src/l', '/src/d')).rejects.toThrow('EISDIR');
  await fs.rename('/src/l', '/src/old');
  await copyTree('/src', '/dst', { fs });
  expect(await readTree(fs, '/dst')).toEqual({ d: { a: 'a' }, old: symlink('d/a') });
});

test('fromNodeFs rejects fs.promises, which takes no callbacks', () => {
  expect(() => fromNodeFs(volume().promises)).toThrow('pass `fs` itself');
});

test('fromNodeFs treats two memfs volumes as different file systems', async () => {
  const options = { fs: fromNodeFs(volume()), destinationFs: fromNodeFs(volume()) };
  expect((await copyTree('/src', '/src', options)).count).toBe(2);
});

test('fromNodeFs emulates realpath if the object lacks it', async () => {
  const whole = volume();
  const fs = fromNodeFs(only(whole, (name) => !name.startsWith('realpath')));
  await writeTree(fs, '/src', {
    rel: symlink('d'),
    abs: symlink('/src/rel/a'),
    loop: symlink('loop'),
  });
  for (const path of ['/src/rel', '/src/abs', '/src/./d/../rel/a', '/']) {
    expect(await fs.realpath(path)).toBe(whole.realpathSync(path));
  }
  await expect(fs.realpath('/src/loop')).rejects.toThrow('ELOOP');
  await expect(fs.realpath('/src/d/a/..')).rejects.toThrow('ENOTDIR');
});
