import { afterAll, expect, test, vi } from 'vitest';
import { increment } from './support/counter.ts';

const fs = await vi.hoisted(async () => (await import('treeport/memory')).memoryFs());
vi.mock('node:fs', () => ({ ...fs.nodeApi, default: fs.nodeApi }));
vi.mock('node:fs/promises', () => ({ ...fs.nodeApi.promises, default: fs.nodeApi.promises }));

// Test files share their modules here, and a module keeps the `node:fs` that it first saw. So this
// file imports nothing that loads the disk adapter, and no other file imports the counter.
afterAll(() => {
  vi.doUnmock('node:fs');
  vi.doUnmock('node:fs/promises');
});

test('code that imports node:fs runs on a memoryFs', async () => {
  await fs.mkdir('/only-in-memory');
  await fs.writeFile('/only-in-memory/count', '41');
  await increment('/only-in-memory/count');
  expect(new TextDecoder().decode(await fs.readFile('/only-in-memory/count'))).toBe('42');
});
