import { confineFs, copyTree, symlink } from 'treeport';
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { s3Fs } from 'treeport/s3';
import { checkFileSystem } from 'treeport/testing';
import { describe, expect, test } from 'vitest';
import { bucketWith, clientOf, isReal } from '@treeport/test-support/s3-bucket';
import { isListing, upload } from './support/helpers.ts';
import { server } from './support/server.ts';

test.runIf(isReal(server))('s3Fs passes checkFileSystem', async () => {
  const { client, name } = await bucketWith(server);
  let count = 0;
  const fresh = () => ({ fs: s3Fs({ client, bucket: name, prefix: `p${count++}` }), root: '/' });
  expect((await checkFileSystem(fresh)).failures).toEqual([]);
});

describe('a copy to s3Fs', () => {
  test('puts each file directly under its own key, with its content type', async () => {
    const bucket = await bucketWith(server, {}, { prefix: '/www/' });
    const tree = { 'a.html': 'A', html: '', css: { 'b.CSS': 'B' }, empty: {}, l: symlink('css') };
    const { warnings } = await upload(tree, bucket);
    const keys = ['www/a.html', 'www/css/', 'www/css/b.CSS', 'www/empty/', 'www/html'];
    const writes = bucket.taken().filter((line) => !isListing(line));
    expect(writes.sort()).toEqual(keys.map((key) => `PutObject ${key}`));
    expect((await bucket.head('www/a.html')).ContentType).toBe('text/html');
    expect((await bucket.head('www/css/b.CSS')).ContentType).toBe('text/css');
    expect((await bucket.head('www/html')).ContentType).toBe('application/octet-stream');
    expect(warnings).toMatchObject([{ message: expect.stringContaining('symbolic links (1') }]);
  });

  test.each([false, true])('only lists on a second run (whatIf: %s)', async (whatIf) => {
    const bucket = await bucketWith(server);
    const tree = { a: 'A', empty: '', d: { b: 'B' } };
    await upload(tree, bucket);
    bucket.taken();
    expect(await upload(tree, bucket, { whatIf })).toMatchObject({ changes: [], unchanged: 3 });
    expect(bucket.taken().filter((line) => !isListing(line))).toEqual([]);
  });

  test('uploads the result of `transform`, and finds it unchanged on the next run', async () => {
    const bucket = await bucketWith(server, { a: 'raw' });
    const options = { transform: () => 'new' };
    expect(await upload({ a: 'raw' }, bucket, options)).toMatchObject({ copied: 1 });
    expect(await upload({ a: 'raw' }, bucket, options)).toMatchObject({ copied: 0 });
    expect(await bucket.objects()).toEqual({ a: 'new' });
  });

  test('detects a same-size edit, however old its mtime', async () => {
    const bucket = await bucketWith(server, { a: 'old', b: 'same' });
    const fs = memoryFs({ a: 'new', b: 'same' }, { now: () => 1000 });
    const { changes } = await copyTree('/', '/', { fs, destinationFs: bucket.fs });
    expect(changes).toMatchObject([{ path: '/a', reason: 'content' }]);
    expect(await bucket.objects()).toEqual({ a: 'new', b: 'same' });
  });

  test('deletes only below the prefix, and replaces entries of the other type', async () => {
    const outside = { www: 'file', 'www2/x': 'x' };
    const inside = { 'www/old/deep/x': '', 'www/f/x': '', 'www/d': '', 'www/kept/a': '' };
    const bucket = await bucketWith(server, { ...outside, ...inside }, { prefix: 'www' });
    await upload({ f: 'F', d: { x: 'X' }, kept: { b: 'B' } }, bucket, { deleteExtraneous: true });
    const now = {
      'www/f': 'F',
      'www/d/': '',
      'www/d/x': 'X',
      'www/kept/': '',
      'www/kept/b': 'B',
    };
    expect(await bucket.objects()).toEqual({ ...outside, ...now });
  });

  test('rejects a source inside the destination, even through another adapter', async () => {
    const { client, name, fs, objects } = await bucketWith(server, { 'new/a': 'A' });
    const source = s3Fs({ client, bucket: name, prefix: 'new' });
    const run = copyTree('/', '/', { fs: source, destinationFs: fs, deleteExtraneous: true });
    await expect(run).rejects.toMatchObject({ code: 'SOURCE_IN_DESTINATION' });
    expect(await objects()).toEqual({ 'new/a': 'A' });
  });

  test('sets the content type behind a wrapper too', async () => {
    const bucket = await bucketWith(server, { 'www/a.css': 'old' });
    await upload({ 'a.css': 'newer' }, { fs: confineFs(bucket.fs, '/www') });
    expect(await bucket.objects()).toEqual({ 'www/': '', 'www/a.css': 'newer' });
    expect((await bucket.head('www/a.css')).ContentType).toBe('text/css');
  });
});

test('s3Fs works through toNodeFs', async () => {
  const bucket = await bucketWith(server);
  const { promises } = toNodeFs(bucket.fs);
  await promises.mkdir('/a/b', { recursive: true });
  await promises.writeFile('/a/b/log', 'one');
  await promises.appendFile('/a/b/log', ' two');
  await promises.cp('/a', '/c', { recursive: true });
  await promises.rm('/a', { recursive: true });
  expect(await bucket.objects()).toEqual({ 'c/': '', 'c/b/': '', 'c/b/log': 'one two' });
});

const client = clientOf(server);

test.each([
  [undefined, 'the options must be an object'],
  [{ bucket: 'b' }, '"client" must be an S3Client'],
  [{ client }, `"bucket" must be a bucket's name`],
  [{ client, bucket: 's3://b' }, 'without s3://'],
  [{ client, bucket: 'b', prefix: 'a/../b' }, 'without //, . or ..'],
  [{ client, bucket: 'b', headers: {} }, '"headers" must be a function'],
  [{ client, bucket: 'b', prefx: 'a' }, 'did you mean "prefix"'],
])('s3Fs throws for invalid options: %#', (options, message) => {
  expect(() => s3Fs(options)).toThrow(message);
});
