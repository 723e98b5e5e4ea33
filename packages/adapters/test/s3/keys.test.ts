import { copyTree, readText, readTree } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { bucketWith } from '@treeport/test-support/s3-bucket';
import { upload } from './support/helpers.ts';
import { server } from './support/server.ts';

describe('s3Fs with keys that are not valid paths', () => {
  const objects = {
    'marked/': '',
    'bytes/': 'in a marker',
    both: 'file',
    'both (file)': 'namesake',
    'both/child': 'child',
    '../up': 'up',
    '..': 'dots',
    'a/./here': 'here',
    'a//twice': 'twice',
    '/first': 'first',
    '．．': 'lookalike',
    'a+b %41 &<é>\\': 'signs',
    'p+q %/r': 'signs too',
  };
  const tree = {
    marked: {},
    bytes: { '／': 'in a marker' },
    both: { child: 'child' },
    'both (file)': 'namesake',
    'both (file) (file)': 'file',
    '．．': { up: 'up' },
    '．． (file)': 'dots',
    a: { '．': { here: 'here' }, '／': { twice: 'twice' } },
    '／': { first: 'first' },
    '‛．．': 'lookalike',
    'a+b %41 &<é>\\': 'signs',
    'p+q %': { r: 'signs too' },
  };
  const below = Object.entries(objects).map(([key, body]) => [`in/${key}`, body]);
  const filledBucket = () =>
    bucketWith(server, { ...Object.fromEntries(below), up: 'out' }, { prefix: 'in' });

  test('downloads every object, and none escapes the destination', async () => {
    const fs = memoryFs();
    await copyTree('/', '/a/b', { fs: (await filledBucket()).fs, destinationFs: fs });
    expect(await readTree(fs, '/')).toEqual({ a: { b: tree } });
  });

  test('finds them by path, without a prior readdir', async () => {
    const { fs } = await filledBucket();
    expect(await readText(fs, '/．．/up')).toBe('up');
    expect(await readText(fs, '/both (file) (file)')).toBe('file');
    await expect(fs.readFile('/../up')).rejects.toMatchObject({ code: 'ENOENT' });
  });

  test('deletes all of them, and nothing outside the prefix', async () => {
    const bucket = await filledBucket();
    for (let run = 0; run < 2; run++) await upload({ a: 'A' }, bucket, { deleteExtraneous: true });
    expect(await bucket.objects()).toEqual({ 'in/a': 'A', up: 'out' });
  });

  test('does not delete a file that replaces a directory under its former "(file)" name', async () => {
    const bucket = await bucketWith(server, { a: 'old', 'a/child': '' });
    await upload({ a: 'new' }, bucket, { deleteExtraneous: true });
    expect(await bucket.objects()).toEqual({ a: 'new' });
  });

  test('keeps metadata when renaming to a key with special characters', async () => {
    const bucket = await bucketWith(server, { 'd/b/child': 'child' });
    const stored = {
      ContentType: 'text/x-own',
      CacheControl: 'no-cache',
      Metadata: { by: 'me' },
    };
    await bucket.put('d/a', 'file', stored);
    await bucket.fs.rename('/d', '/e+ %');
    const moved = {
      'e+ %/': '',
      'e+ %/a': 'file',
      'e+ %/b/': '',
      'e+ %/b/child': 'child',
    };
    expect(await bucket.objects()).toEqual(moved);
    expect(await bucket.head('e+ %/a')).toMatchObject(stored);
  });

  const contentsOf = async (bucket) =>
    Object.fromEntries(Object.entries(await bucket.objects()).filter(([, body]) => body));

  test.each(['protect', 'exclude'])(
    'does not delete a shadowed file that `%s` names',
    async (option) => {
      const bucket = await bucketWith(server, { db: 'precious', 'db/x': '1' });
      const options = { deleteExtraneous: true, [option]: 'db', errorAction: 'continue' };
      const { failures } = await upload({ k: 'K' }, bucket, options);
      expect(failures).toMatchObject([{ path: '/db (file)', code: 'EPERM' }]);
      expect(await contentsOf(bucket)).toEqual({ db: 'precious', 'db/x': '1', k: 'K' });
    },
  );

  test.each(['', 'n/'])(
    'fails a rename or a commit that would move the shadowed file %sa, and changes nothing',
    async (at) => {
      const before = { [`${at}0`]: '0', [`${at}a`]: 'old', [`${at}a/b`]: 'B', k: 'K' };
      const bucket = await bucketWith(server, before);
      const expectedError = {
        code: 'EPERM',
        message: expect.stringContaining('an object and a folder'),
      };
      await expect(bucket.fs.rename(`/${at || 'a'}`, '/z')).rejects.toMatchObject(expectedError);
      const dryRun = await upload({ k: 'K' }, bucket, { deleteExtraneous: true, whatIf: true });
      await expect(dryRun.commit()).rejects.toMatchObject(expectedError);
      expect(await contentsOf(bucket)).toEqual(before);
    },
  );

  test('fails an empty file whose key would be a directory marker', async () => {
    const bucket = await bucketWith(server);
    const result = await upload({ 'd/／': '' }, bucket, { errorAction: 'continue' });
    expect(result).toMatchObject({ copied: 0, failures: [{ path: '/d/／', code: 'EINVAL' }] });
  });
});
