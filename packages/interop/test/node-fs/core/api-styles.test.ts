import { promisify } from 'node:util';
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { expect, test, vi } from 'vitest';

test('toNodeFs calls a callback asynchronously, even under fake timers', async () => {
  vi.useFakeTimers();
  try {
    const order = [];
    const fs = toNodeFs(memoryFs());
    const done = new Promise((resolve) => fs.mkdir('/d', (...args) => resolve(order.push(args))));
    order.push('returned');
    await done;
    expect(order).toEqual(['returned', [null]]);
  } finally {
    vi.useRealTimers();
  }
});

test('toNodeFs does not starve timers in a loop of awaited calls', async () => {
  const handle = await toNodeFs(memoryFs({ a: '' })).promises.open('/a');
  let hasFired = false;
  setTimeout(() => (hasFired = true));
  while (!hasFired) await handle.stat();
  expect(hasFired).toBe(true);
  await handle.close();
});

test('util.promisify returns the same shapes for toNodeFs as for node:fs', async () => {
  const fs = toNodeFs(memoryFs({ a: 'abc' }));
  const buffer = Buffer.alloc(2);
  expect(await promisify(fs.read)(fs.openSync('/a'), buffer, 0, 2, 1)).toEqual({
    bytesRead: 2,
    buffer: Buffer.from('bc'),
  });
  expect(await promisify(fs.exists)('/a')).toBe(true);
});
