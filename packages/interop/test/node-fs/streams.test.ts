import { once } from 'node:events';
import { pipeline } from 'node:stream/promises';
import { readTree } from 'treeport';
import { describe, expect, test } from 'vitest';
import { ADAPTERS } from '../support/facades.ts';

describe.each(ADAPTERS)('toNodeFs on %s', (_, setUp) => {
  test('file streams read a range, append, and emit errors', async () => {
    const { fs, memory } = setUp({ a: '0123456789', b: 'b' });
    const source = fs.createReadStream('/a', {
      start: 2,
      end: 7,
      highWaterMark: 2,
    });
    await pipeline(source, fs.createWriteStream('/b', { flags: 'a' }));
    expect(await readTree(memory, '/')).toEqual({
      a: '0123456789',
      b: 'b234567',
    });
    expect(source).toBeInstanceOf(fs.ReadStream);
    const [error] = await once(new fs.ReadStream('/none'), 'error');
    expect(error).toMatchObject({
      code: 'ENOENT',
      syscall: 'open',
      path: '/none',
    });
  });
});
