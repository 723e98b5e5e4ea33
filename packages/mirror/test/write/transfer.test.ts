// How the failure of a transfer is reported.
import { copyTree, file, readTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';

const copyTo = (destinationFs, tree, options) =>
  copyTree('/', '/', { fs: memoryFs(tree), destinationFs, errorAction: 'continue', ...options });

test('an error without a code becomes an UNKNOWN failure with its message', async () => {
  const destinationFs = mockFs(memoryFs());
  destinationFs.mock('writeFile', { throws: new Error('the bucket is gone') });
  expect((await copyTo(destinationFs, { a: '' })).failures).toEqual([
    { path: '/a', operation: 'writeFile', code: 'UNKNOWN', message: 'the bucket is gone' },
  ]);
});

test('the failure for an unreadable file names its source path', async () => {
  const fs = memoryFs({ src: { secret: file('', { mode: 0 }) } });
  for (const whatIf of [true, false]) {
    const { failures } = await copyTree('/src', '/dst', { fs, whatIf, errorAction: 'continue' });
    expect(failures).toMatchObject([
      { path: '/src/secret', operation: 'copyFile', code: 'EACCES' },
    ]);
  }
});

test('EPERM from copyFile is a failure, but only a warning if chmod is denied too', async () => {
  const fs = mockFs(memoryFs({ src: { a: 'text' } }));
  const copy = () => copyTree('/src', '/dst', { fs, errorAction: 'continue' });
  fs.mock('copyFile', { throws: 'EPERM' });
  expect((await copy()).failures).toMatchObject([{ code: 'EPERM', path: '/dst/a' }]);
  expect(await readTree(fs, '/dst')).toEqual({});
  fs.mock('chmod', { throws: 'EPERM' });
  expect(await copy()).toMatchObject({ failures: [], warnings: [{ code: 'UNSUPPORTED' }] });
  expect(await readTree(fs, '/dst')).toEqual({ a: 'text' });
});
