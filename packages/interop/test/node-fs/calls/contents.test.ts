import { Readable } from 'node:stream';
import { readTree } from 'treeport';
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { ADAPTERS } from '../../support/facades.ts';

test('toNodeFs: a failed copyFile or cp leaves the destination unchanged', async () => {
  const memory = memoryFs({ d: {}, unreadable: 'new', kept: 'old' });
  const fs = toNodeFs(memory);
  fs.chmodSync('/unreadable', 0o200);
  expect(await errorCodeOf(() => fs.copyFileSync('/d', '/kept'))).toBe('EISDIR');
  expect(await errorCodeOf(() => fs.copyFileSync('/d', '/new', fs.constants.COPYFILE_EXCL))).toBe(
    'EISDIR',
  );
  expect(await errorCodeOf(() => fs.cpSync('/unreadable', '/kept'))).toBe('EACCES');
  expect([fs.readFileSync('/kept', 'utf8'), fs.existsSync('/new')]).toEqual(['old', false]);
});

describe.each(ADAPTERS)('toNodeFs on %s', (_, setUp) => {
  test('copyFile fails with EISDIR if the destination ends in a slash', async () => {
    const { fs } = setUp({ a: '', b: '' });
    expect(await errorCodeOf(() => fs.promises.copyFile('/a', '/b/'))).toBe('EISDIR');
  });

  test('promises.writeFile accepts a stream, a FileHandle and an AbortSignal', async () => {
    const { fs, memory } = setUp({ kept: 'old' });
    await fs.promises.writeFile('/a', Readable.from(['x', Buffer.from('y')]));
    await using handle = await fs.promises.open('/a', 'a');
    await fs.promises.writeFile(handle, 'z', { flush: true });
    const aborted = fs.promises.writeFile('/kept', 'new', {
      signal: AbortSignal.abort(),
    });
    await expect(aborted).rejects.toMatchObject({ name: 'AbortError' });
    expect(await readTree(memory, '/')).toEqual({ a: 'xyz', kept: 'old' });
  });
});
