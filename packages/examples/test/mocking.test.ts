import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { test } from 'treeport/vitest';
import { describe, expect } from 'vitest';
import { createIfMissing, main, removeOrWarn } from '../src/mocking.ts';

const A_FILE = { type: 'file', size: 0, mode: 0o644, mtimeMs: 0 } as const;

/** Only `/present` exists. Strict is the catch-all: a call that no mock takes is an error. */
function pretendFs() {
  const fs = mockFs(memoryFs(), { strict: true });
  fs.mock('lstat', { throws: 'ENOENT' });
  // The later mock wins, for the calls that pass its parameter filter.
  fs.mock('lstat', { when: (path) => path === '/present', returns: A_FILE });
  return fs;
}

describe('createIfMissing', () => {
  test.for([
    { path: '/missing', created: true, writes: 1 },
    { path: '/present', created: false, writes: 0 },
  ])('writes $path $writes times', async ({ path, created, writes }) => {
    const fs = pretendFs();
    fs.mock('writeFile');
    expect(await createIfMissing(fs, path)).toBe(created);
    expect(fs).toHaveInvoked('writeFile', { times: writes, exactly: true });
  });

  test('never overwrites', async () => {
    const fs = pretendFs();
    fs.mock('writeFile');
    await createIfMissing(fs, '/missing');
    expect(fs).toHaveInvoked('writeFile', { when: (path, data, options) => options?.exclusive });
  });

  test('passes a full disk on', async () => {
    const fs = pretendFs();
    fs.mock('writeFile', { throws: 'ENOSPC' });
    await expect(createIfMissing(fs, '/missing')).rejects.toMatchObject({ code: 'ENOSPC' });
  });
});

describe('removeOrWarn', () => {
  test('removes that very file, in silence', async ({ writer }) => {
    const fs = pretendFs();
    fs.mock('unlink', { when: (path) => path === '/present', verifiable: true });
    await removeOrWarn(fs, '/present', writer.krayon);
    expect(fs).toHaveInvokedVerifiable();
    expect(writer.text()).toBe('');
  });

  test('warns of a missing file, in yellow', async ({ writer }) => {
    const fs = pretendFs();
    await removeOrWarn(fs, '/missing', writer.krayon);
    expect(fs).not.toHaveInvoked('unlink');
    expect(writer.spans()[0]).toEqual({
      text: 'Warning: /missing does not exist.',
      fore: 'yellow',
    });
  });

  test('meets the catch-all when nothing mocks the removal', async ({ writer }) => {
    const removal = removeOrWarn(pretendFs(), '/present', writer.krayon);
    await expect(removal).rejects.toMatchObject({ code: 'UNMOCKED_CALL', operation: 'unlink' });
  });
});

test('the program does both on a drive, with no mock at all', async ({ drive, writer }) => {
  const host = { fs: drive.fs, krayon: writer.krayon, now: () => new Date() };
  for (const verb of ['create', 'create', 'remove', 'remove']) {
    await main([verb, drive.path('a')], host);
  }
  expect(writer.text()).toBeLike('Created *\nKept *\nRemoved *\nWarning: *');
  await expect(drive.fs).toMatchTree(drive.root, {});
  await expect(main(['touch', 'a'], host)).rejects.toThrow('Usage');
});
