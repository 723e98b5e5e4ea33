import realFs from 'node:fs';
import { promisify } from 'node:util';
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { errorCodeOf, minimalAdapter } from '@treeport/test-support/adapters';

const functionsOf = (module) =>
  Object.keys(module).filter((key) => typeof module[key] === 'function');

test('every function of node:fs is there, own and enumerable, and none is the real one', () => {
  const fs = toNodeFs(memoryFs());
  for (const [ours, real] of [
    [fs, realFs],
    [fs.promises, realFs.promises],
  ]) {
    expect(functionsOf({ ...ours })).toEqual(expect.arrayContaining(functionsOf(real)));
    expect(functionsOf(real).filter((name) => ours[name] === real[name])).toEqual([]);
  }
  expect({ ...fs }.promises.constants).toEqual(realFs.constants);
});

test('what cannot work is ENOSYS, and names the cause', async () => {
  const fs = toNodeFs(memoryFs({ a: '' }));
  const bare = toNodeFs(minimalAdapter(memoryFs({ a: '' })));
  const acts = [
    () => fs.watch('/'),
    () => fs.watchFile('/a', () => {}),
    () => fs.statfsSync('/'),
    () => promisify(fs.statfs)('/'),
    () => fs.promises.statfs('/'),
    () => fs.globSync('+(a|b)'),
    () => bare.promises.utimes('/a', 1, 1),
  ];
  for (const act of acts) expect(await errorCodeOf(act)).toBe('ENOSYS');
  expect(() => bare.existsSync('/a')).toThrow('ENOSYS: the file system has no sync operations');
  await expect(bare.promises.symlink('a', '/l')).rejects.toThrow('has no symlink');
});
