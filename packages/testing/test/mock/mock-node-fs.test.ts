import { afterAll, beforeEach, expect, test, vi } from 'vitest';
import { increment } from '../support/counter.ts';

// The kit is loaded before the mocks are in place, so the disk adapter keeps the real `node:fs`.
const fs = await vi.hoisted(async () => {
  await import('treeport/vitest');
  return (await import('treeport/testing')).mockNodeFs({ count: '41' });
});
vi.mock('node:fs', () => fs.module);
vi.mock('node:fs/promises', () => fs.promisesModule);

beforeEach(() => fs.startOver());

// Test files share their modules here, and a module keeps the `node:fs` that it first loaded. So no
// other file imports the counter.
afterAll(() => {
  vi.doUnmock('node:fs');
  vi.doUnmock('node:fs/promises');
});

test.each(['count', `${process.cwd()}/count`])(
  'code that imports node:fs reads and writes %s in mockNodeFs',
  async (path) => {
    await increment(path);
    await expect(fs).toMatchTree('.', { count: '42' });
    expect(fs).toHaveInvoked('writeFile', { times: 1 });
  },
);

test('mockNodeFs reports a mocked failure as a Node error', async () => {
  fs.mock('writeFile', { throws: 'ENOSPC' });
  await expect(increment('count')).rejects.toMatchObject({
    code: 'ENOSPC',
    errno: -28,
    path: 'count',
  });
});

test('mockNodeFs.startOver writes another tree, and the temp directory exists', async () => {
  fs.startOver({ other: '' });
  await expect(fs).toMatchTree('.', { other: '' });
  const { tmpdir } = await import('node:os');
  await expect(fs).toHavePath(fs.module.mkdtempSync(`${tmpdir()}/x`), 'directory');
});
