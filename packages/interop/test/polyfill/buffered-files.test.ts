import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { minimalAdapter, firstReleaseAdapter } from '@treeport/test-support/adapters';

test('the openFile polyfill writes back once, and close reports a failed write-back', async () => {
  const memory = mockFs(memoryFs());
  const { promises } = toNodeFs(minimalAdapter(memory));
  const handle = await promises.open('/a', 'w');
  for (let count = 0; count < 50; count++) await handle.write('x');
  memory.mock('writeFile', { throws: 'ENOSPC' });
  await expect(handle.close()).rejects.toMatchObject({
    code: 'ENOSPC',
    errno: -28,
    syscall: 'close',
  });
  expect(memory.calls('writeFile')).toHaveLength(2);
});

test('the openFile polyfill can write to an open file that was created read-only', () => {
  const memory = memoryFs({ d: {} });
  const fs = toNodeFs(firstReleaseAdapter(memory));
  fs.appendFileSync('/a', 'text', { mode: 0o444 });
  expect([fs.readFileSync('/a', 'utf8'), fs.statSync('/a').mode]).toEqual(['text', 0o100444]);

  const directory = fs.openSync('/d');
  fs.rmdirSync('/d');
  expect(() => fs.readFileSync(directory)).toThrow('EISDIR');
});
