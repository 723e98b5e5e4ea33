import { promisify } from 'node:util';
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { expect, test, vi } from 'vitest';

test('a callback comes later, also under fake timers', async () => {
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

test('a loop of awaited calls lets timers run', async () => {
  const handle = await toNodeFs(memoryFs({ a: '' })).promises.open('/a');
  let hasFired = false;
  setTimeout(() => (hasFired = true));
  while (!hasFired) await handle.stat();
  await handle.close();
});

test('util.promisify gives what it gives for node:fs', async () => {
  const fs = toNodeFs(memoryFs({ a: 'abc' }));
  const buffer = Buffer.alloc(2);
  expect(await promisify(fs.read)(fs.openSync('/a'), buffer, 0, 2, 1)).toEqual({
    bytesRead: 2,
    buffer: Buffer.from('bc'),
  });
  expect(await promisify(fs.exists)('/a')).toBe(true);
});
