import { walkSync } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';

test.each([
  [{ fileIncludes: 'flac' }, 'a.flac flac sub/b.FLAC'],
  [{ fileIncludes: '.flac' }, 'a.flac sub/b.FLAC'],
  [{ fileIncludes: 'secrets.json' }, 'my.secrets.json secrets.json'],
  [{ fileIncludes: 'sub/b.flac' }, 'sub/b.FLAC'],
  [{ fileIncludes: 'sub/' }, 'sub/b.FLAC'],
  [{ fileIncludes: '*flac', fileExcludes: ['a*', 'flac'] }, 'noflac'],
  [{ fileIncludes: [] }, ''],
])('the file filters %j select %s', (options, expected) => {
  const names = 'a.flac flac noflac sub/b.FLAC secrets.json my.secrets.json'.split(' ');
  const fs = memoryFs(Object.fromEntries(names.map((name) => [name, ''])));
  const files = [...walkSync('/', { fs, types: ['file'], ...options })];
  expect(files.map(({ relativePath }) => relativePath).join(' ')).toBe(expected);
});
