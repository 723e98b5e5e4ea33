import { copyTreeSync, walkSync } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { minimalAdapter } from '@treeport/test-support/adapters';
import * as core from 'treeport/core';

test.each(['', undefined, 7, 'a\0b', new URL('https://example.com/a'), new URL('file://host/a')])(
  'walkSync throws for the invalid root %s',
  (root) => {
    expect(() => walkSync(root, { fs: memoryFs() })).toThrow('must be a path or a local file: URL');
  },
);

test('treeport/core throws if the fs option is missing', () => {
  expect(() => core.traverseSync('/')).toThrow('traverseSync: option "fs" is required');
});

test('a sync variant throws at once for a file system without sync operations', () => {
  const fs = minimalAdapter(memoryFs());
  expect(() => walkSync('/', { fs })).toThrow('option "fs" has no `sync` operations');
  expect(() => copyTreeSync('/', '/b', { fs: memoryFs(), destinationFs: fs })).toThrow(
    'option "destinationFs" has no `sync` operations',
  );
});

test('a root may be a file: URL given as a string', () => {
  expect([...walkSync('file://localhost/d', { fs: memoryFs({ 'd/a': '' }) })]).toHaveLength(1);
});
