import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { test } from 'treeport/vitest';
import { describe, expect } from 'vitest';
import { createIfMissing, main, removeOrWarn } from '../src/mocking.ts';

const A_FILE = { type: 'file', size: 0, mode: 0o644, mtimeMs: 0 } as const;

/** Only `/present` exists. `strict` is the catch-all: a call that matches no mock throws. */
function strictMockFs() {
  const fs = mockFs(memoryFs(), { strict: true });
  fs.mock('lstat', { throws: 'ENOENT' });
  // The later mock takes precedence for the calls that match its `when` filter.
  fs.mock('lstat', { when: (path) => path === '/present', returns: A_FILE });
  return fs;
}

describe('createIfMissing', () => {
  test.for([
    { path: '/missing', created: true, writes: 1 },
    { path: '/present', created: false, writes: 0 },
  ])('writes $path $writes times', async ({ path, created, writes }) => {
    const fs = strictMockFs();
    fs.mock('writeFile');
    expect(await createIfMissing(fs, path)).toBe(created);
    expect(fs).toHaveInvoked('writeFile', { times: writes, exactly: true });
  });

  test('creates the file exclusively', async () => {
    const fs = strictMockFs();
    fs.mock('writeFile');
    await createIfMissing(fs, '/missing');
    expect(fs).toHaveInvoked('writeFile', { when: (path, data, options) => options?.exclusive });
  });

  test('rejects with ENOSPC when the disk is full', async () => {
    const fs = strictMockFs();
    fs.mock('writeFile', { throws: 'ENOSPC' });
    await expect(createIfMissing(fs, '/missing')).rejects.toMatchObject({ code: 'ENOSPC' });
  });
});

describe('removeOrWarn', () => {
  test('removes the given file and prints nothing', async ({ writer }) => {
    const fs = strictMockFs();
    fs.mock('unlink', { when: (path) => path === '/present', verifiable: true });
    await removeOrWarn(fs, '/present', writer.krayon);
    expect(fs).toHaveInvokedVerifiable();
    expect(writer.text()).toBe('');
  });

  test('prints a yellow warning for a missing file', async ({ writer }) => {
    const fs = strictMockFs();
    await removeOrWarn(fs, '/missing', writer.krayon);
    expect(fs).not.toHaveInvoked('unlink');
    expect(writer.spans()[0]).toEqual({
      text: 'Warning: /missing does not exist.',
      fore: 'yellow',
    });
  });

  test('rejects with UNMOCKED_CALL when unlink is not mocked', async ({ writer }) => {
    const removal = removeOrWarn(strictMockFs(), '/present', writer.krayon);
    await expect(removal).rejects.toMatchObject({ code: 'UNMOCKED_CALL', operation: 'unlink' });
  });
});

test('the mocking example creates and removes a file on a test drive, without mocks', async ({
  drive,
  writer,
}) => {
  const host = { fs: drive.fs, krayon: writer.krayon, now: () => new Date() };
  for (const verb of ['create', 'create', 'remove', 'remove']) {
    await main([verb, drive.path('a')], host);
  }
  expect(writer.text()).toBeLike('Created *\nKept *\nRemoved *\nWarning: *');
  await expect(drive.fs).toMatchTree(drive.root, {});
  await expect(main(['touch', 'a'], host)).rejects.toThrow('Usage');
});
