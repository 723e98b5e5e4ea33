import { confineFs, copyTree, overlayFs, removeTree, writeTree } from 'treeport';
import { toNodeFs } from 'treeport/interop';
import { s3Fs } from 'treeport/s3';
import { describe, expect, test } from 'vitest';
import { response } from '@treeport/test-support/fake-s3';
import { bucketWith, isReal, seededBytes } from '@treeport/test-support/s3-bucket';
import {
  commitDryRun,
  addHeadHeaders,
  isTempKey,
  commitAndRollBack,
  rewriteListings,
  upload,
} from './support/helpers.ts';
import { server } from './support/server.ts';

const INHERITED_HEADERS = { ContentType: 'text/html; charset=utf-8', CacheControl: 'max-age=60' };

const ALL_HEADERS = {
  ContentType: 'text/html',
  CacheControl: 'no-cache',
  ContentDisposition: 'inline',
  ContentEncoding: 'br',
  ContentLanguage: 'de',
  Expires: new Date('2040-01-02T03:04:05Z'),
  WebsiteRedirectLocation: '/elsewhere',
  Metadata: { by: 'me' },
};

const TAGS = { TagSet: [{ Key: 'a b', Value: 'c' }] };

const writers = {
  'a copy': (fs) => upload({ 'a.txt': 'newer' }, { fs }),
  'a multipart copy': (fs) => upload({ 'a.txt': seededBytes(9) }, { fs }),
  'a copy behind a wrapper': (fs) => upload({ 'a.txt': 'newer' }, { fs: confineFs(fs, '/') }),
  'a commit': (fs) => commitDryRun(upload({ 'a.txt': 'newer' }, { fs }, { whatIf: true })),
  'a commit of a copy within the bucket': (fs) =>
    commitDryRun(copyTree('/from', '/', { fs, whatIf: true, overwrite: 'always' })),
  writeFile: (fs) => fs.writeFile('/a.txt', 'newer'),
  copyFile: (fs) => fs.copyFile('/from/a.txt', '/a.txt'),
  'node:fs': (fs) => toNodeFs(fs).promises.appendFile('/a.txt', 'er'),
  'a write and a rename': async (fs) => {
    await fs.writeFile('/a.txt.4711', 'newer');
    await fs.rename('/a.txt.4711', '/a.txt');
  },
};

describe.each(Object.entries(writers))('overwriting an S3 object with %s', (_, write) => {
  test('keeps Content-Type and Cache-Control, but not Content-Encoding', async () => {
    const bucket = await bucketWith(server, { 'from/a.txt': 'newer' });
    await bucket.put('a.txt', 'old', { ...INHERITED_HEADERS, ContentEncoding: 'br' });
    await write(bucket.fs);
    const { ContentEncoding, ContentLength, ...head } = await bucket.head('a.txt');
    expect(head).toMatchObject(INHERITED_HEADERS);
    expect([ContentEncoding, ContentLength > 3]).toEqual([undefined, true]);
  });

  test('applies the `headers` option', async () => {
    const { client, name, put, head } = await bucketWith(server, { 'www/from/a.txt': 'newer' });
    await put('www/a.txt', 'old', INHERITED_HEADERS);
    const headers = (path) => (path === '/a.txt' ? { cacheControl: 'no-store' } : undefined);
    await write(s3Fs({ client, bucket: name, prefix: 'www', headers }));
    expect(await head('www/a.txt')).toMatchObject({
      ...INHERITED_HEADERS,
      CacheControl: 'no-store',
    });
  });
});

test('s3Fs.copyFile sets the headers even if the server ignores the REPLACE directive', async () => {
  const bucket = await bucketWith(server, { a: 'new' });
  await bucket.put('b', 'old', INHERITED_HEADERS);
  bucket.intercept = async ({ kind }) => {
    if (kind !== 'CopyObject') return;
    await bucket.put('b', 'new');
    return response(200, '<CopyObjectResult><ETag>0</ETag></CopyObjectResult>');
  };
  await bucket.fs.copyFile('/a', '/b');
  expect(await bucket.head('b')).toMatchObject(INHERITED_HEADERS);
});

test('the `headers` option of s3Fs applies to a new file', async () => {
  const { client, name, head } = await bucketWith(server);
  const headers = () => ({
    contentType: INHERITED_HEADERS.ContentType,
    cacheControl: INHERITED_HEADERS.CacheControl,
  });
  await upload({ a: 'A' }, { fs: s3Fs({ client, bucket: name, headers }) });
  expect(await head('a')).toMatchObject(INHERITED_HEADERS);
});

test.each([
  [() => ({ CacheControl: 'x' }), 'did you mean "cacheControl"'],
  [() => ({ contentType: 'a\nb' }), 'a line of ASCII text'],
  [async () => ({}), 'must not be async'],
])('s3Fs rejects an invalid result of `headers` before the put: %#', async (headers, message) => {
  const { client, name, objects } = await bucketWith(server, { a: 'old' });
  const fs = s3Fs({ client, bucket: name, headers });
  await expect(upload({ a: 'newer' }, { fs })).rejects.toThrow(message);
  expect(await objects()).toEqual({ a: 'old' });
});

describe('s3Fs keeps every header', () => {
  async function stored(headers = ALL_HEADERS) {
    const bucket = await bucketWith(server, { other: 'other', z: 'old' });
    await bucket.put('d/a.html', 'old', headers);
    return bucket;
  }

  test.each(['b.txt', 'other'])('in a rename to %s', async (key) => {
    const { fs, head } = await stored();
    await fs.rename('/d/a.html', `/${key}`);
    expect(await head(key)).toMatchObject(ALL_HEADERS);
  });

  test('when a commit swaps two files', async () => {
    const { fs, head } = await stored();
    const overlay = overlayFs(fs);
    await overlay.rename('/d/a.html', '/aside');
    await overlay.rename('/other', '/d/a.html');
    await overlay.rename('/aside', '/other');
    await overlay.commit();
    expect(await head('other')).toMatchObject(ALL_HEADERS);
    expect((await head('d/a.html')).CacheControl).toBeUndefined();
  });

  test('in a rename of an object that is too large for CopyObject', async () => {
    const bucket = await stored();
    await bucket.put('d/a.html', seededBytes(9), ALL_HEADERS);
    await bucket.send('PutObjectTagging', { Key: 'd/a.html', Tagging: TAGS });
    rewriteListings(bucket, 'd/', (xml) =>
      response(200, xml.replace(/<Size>\d{7}/, `<Size>${6 * 2 ** 30}`)),
    );
    await bucket.fs.readdir('/d');
    await bucket.fs.rename('/d/a.html', '/b');
    expect(bucket.taken()).toContain('UploadPart b');
    expect(await bucket.head('b')).toMatchObject(ALL_HEADERS);
    expect(await bucket.send('GetObjectTagging', { Key: 'b' })).toMatchObject(TAGS);
  });

  test.runIf(isReal(server))('and the tags in a rename', async () => {
    const { fs, send } = await stored();
    await send('PutObjectTagging', { Key: 'd/a.html', Tagging: TAGS });
    await fs.rename('/d/a.html', '/b');
    expect(await send('GetObjectTagging', { Key: 'b' })).toMatchObject(TAGS);
  });

  describe.each([ALL_HEADERS, { ContentType: 'application/octet-stream' }])(
    'in a rollback (header set %#)',
    (all) => {
      test.each([
        ['an edit', (fs) => fs.writeFile('/d/a.html', 'new')],
        ['a rename', (fs) => fs.rename('/d/a.html', '/b.css')],
        ['a rename over it', (fs) => fs.rename('/other', '/d/a.html')],
        ['a deletion', (fs) => removeTree(fs, '/d').then(() => fs.writeFile('/d', ''))],
      ])('of %s', async (_, change) => {
        const bucket = await stored(all);
        await commitAndRollBack(bucket, change);
        expect(bucket.taken()).toContain('CopyObject d/a.html');
        expect(await bucket.head('d/a.html')).toMatchObject(all);
      });
    },
  );

  test.runIf(!isReal(server))(
    'in a copy, including the encryption key and an Expires that is not a date',
    async () => {
      const bucket = await bucketWith(server);
      const encrypted = { ServerSideEncryption: 'aws:kms', SSEKMSKeyId: 'k' };
      await bucket.put('a', 'A', encrypted);
      await bucket.put('b', 'B', INHERITED_HEADERS);
      addHeadHeaders(bucket, { expires: 'never' });
      await bucket.fs.copyFile('/a', '/b');
      expect(await bucket.head('b')).toMatchObject({ ...encrypted, ExpiresString: 'never' });
    },
  );
});

// The test server of `npm run test:s3` has one storage class.
test.runIf(!isReal(server))(
  'a commit to S3 stores backups as STANDARD, and a rollback restores the storage class',
  async () => {
    const bucket = await bucketWith(server, { z: 'old' });
    const cold = { StorageClass: 'STANDARD_IA' };
    for (const key of ['a', 'd/b']) await bucket.put(key, 'old', cold);
    const classes = [];
    bucket.intercept = ({ kind, Key, StorageClass }) =>
      void (kind === 'CopyObject' && isTempKey(Key) && classes.push(StorageClass ?? 'STANDARD'));
    await commitAndRollBack(bucket, async (fs) => {
      await removeTree(fs, '/d');
      await writeTree(fs, '/', { a: 'new', d: 'file' });
    });
    expect(classes).toEqual(['STANDARD', 'STANDARD', 'STANDARD']);
    for (const key of ['a', 'd/b']) expect(await bucket.head(key)).toMatchObject(cold);
  },
);
