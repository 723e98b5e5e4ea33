import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { ADAPTERS } from '../support/facades.ts';

describe.each(ADAPTERS)('toNodeFs on %s', (_, setUp) => {
  test('a FileHandle keeps the order of calls that were not awaited', async () => {
    const { fs } = setUp();
    const handle = await fs.promises.open('/a', 'w+');
    await Promise.all([
      handle.write('one\n'),
      handle.writev([Buffer.from('two\n')]),
      handle.close(),
    ]);
    expect([handle.fd, await errorCodeOf(() => handle.stat())]).toEqual([-1, 'EBADF']);

    const lines = [];
    for await (const line of (await fs.promises.open('/a')).readLines()) lines.push(line);
    expect(lines).toEqual(['one', 'two']);
    await using reopened = await fs.promises.open('/a');
    expect(await reopened.read(Buffer.alloc(4))).toEqual({
      bytesRead: 4,
      buffer: Buffer.from('one\n'),
    });
    expect(await text(reopened.readableWebStream())).toBe('two\n');
  });
});
