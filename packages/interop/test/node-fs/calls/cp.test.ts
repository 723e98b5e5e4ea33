import { readTree, symlink } from 'treeport';
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';

test('toNodeFs: cp applies a filter, and never copies a directory into itself', async () => {
  const memory = memoryFs({ d: { a: 'A', b: 'B' }, l: symlink('d') });
  const fs = toNodeFs(memory);
  await fs.promises.cp('/d', '/x/y', {
    recursive: true,
    filter: async (from) => from !== '/d/b',
  });
  expect(await readTree(memory, '/x')).toEqual({ y: { a: 'A' } });
  expect(await errorCodeOf(() => fs.cpSync('/d', '/z', { filter: async () => true }))).toBe(
    'ERR_INVALID_RETURN_VALUE',
  );
  expect(await errorCodeOf(() => fs.cpSync('/d', '/l/in/side', { recursive: true }))).toBe(
    'ERR_FS_CP_EINVAL',
  );
});

test.each([
  ['a file onto a directory', 'new', { old: 'old' }, 'ERR_FS_CP_NON_DIR_TO_DIR'],
  ['a directory onto a file', { new: 'new' }, 'old', 'ERR_FS_CP_DIR_TO_NON_DIR'],
  ['a symlink onto a file', symlink('a'), 'old', 'EEXIST'],
  [
    'onto an existing file with errorOnExist',
    'new',
    'old',
    'ERR_FS_CP_EEXIST',
    { force: false, errorOnExist: true },
  ],
])(
  'toNodeFs: cp fails on copying %s, and keeps the destination',
  async (_, source, existing, code, options) => {
    const from = { a: 'A', m: source, z: 'Z' };
    const memory = memoryFs({ from, to: { m: existing } });
    const copy = () => toNodeFs(memory).cpSync('/from', '/to', { recursive: true, ...options });
    expect(await errorCodeOf(copy)).toBe(code);
    expect(await readTree(memory, '/')).toEqual({ from, to: { a: 'A', m: existing } });
  },
);
