import realFs from 'node:fs';
import { promisify } from 'node:util';
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { errorCodeOf, minimalAdapter } from '@treeport/test-support/adapters';

const functionsOf = (module) =>
  Object.keys(module).filter((key) => typeof module[key] === 'function');

test('toNodeFs has every node:fs function as an own enumerable property, and none is the real one', () => {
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

test('toNodeFs throws ENOSYS, naming the cause, for unsupported functions', async () => {
  const fs = toNodeFs(memoryFs({ a: '' }));
  const minimal = toNodeFs(minimalAdapter(memoryFs({ a: '' })));
  const calls = [
    () => fs.watch('/'),
    () => fs.watchFile('/a', () => {}),
    () => fs.statfsSync('/'),
    () => promisify(fs.statfs)('/'),
    () => fs.promises.statfs('/'),
    () => fs.globSync('+(a|b)'),
    () => minimal.promises.utimes('/a', 1, 1),
  ];
  for (const call of calls) expect(await errorCodeOf(call)).toBe('ENOSYS');
  expect(() => minimal.existsSync('/a')).toThrow('ENOSYS: the file system has no sync operations');
  await expect(minimal.promises.symlink('a', '/l')).rejects.toThrow('has no symlink');
});
