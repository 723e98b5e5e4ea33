import { confineFs, copyTree, overlayFs, removeTree, writeTree } from 'treeport';
import { toNodeFs } from 'treeport/interop';
import { s3Fs } from 'treeport/s3';
import { describe, expect, test } from 'vitest';
import { response } from '@treeport/test-support/fake-s3';
import { bucketWith, isReal, seededBytes } from '@treeport/test-support/s3-bucket';
import { committed, describeAs, isTemporary, rollBack, tamper, upload } from './support/helpers.ts';
import { server } from './support/server.ts';

const KEPT = { ContentType: 'text/html; charset=utf-8', CacheControl: 'max-age=60' };

const ALL = {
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
  'a copy in parts': (fs) => upload({ 'a.txt': seededBytes(9) }, { fs }),
  'a copy behind a wrapper': (fs) => upload({ 'a.txt': 'newer' }, { fs: confineFs(fs, '/') }),
  'a commit': (fs) => committed(upload({ 'a.txt': 'newer' }, { fs }, { whatIf: true })),
  'a commit of a copy within the bucket': (fs) =>
    committed(copyTree('/from', '/', { fs, whatIf: true, overwrite: 'always' })),
  writeFile: (fs) => fs.writeFile('/a.txt', 'newer'),
  copyFile: (fs) => fs.copyFile('/from/a.txt', '/a.txt'),
  'node:fs': (fs) => toNodeFs(fs).promises.appendFile('/a.txt', 'er'),
  'a write and a rename': async (fs) => {
    await fs.writeFile('/a.txt.4711', 'newer');
    await fs.rename('/a.txt.4711', '/a.txt');
  },
};

describe.each(Object.entries(writers))('%s', (_, write) => {
  test('keeps the Content-Type and Cache-Control, but not the encoding', async () => {
    const bucket = await bucketWith(server, { 'from/a.txt': 'newer' });
    await bucket.put('a.txt', 'old', { ...KEPT, ContentEncoding: 'br' });
    await write(bucket.fs);
    const { ContentEncoding, ContentLength, ...head } = await bucket.head('a.txt');
    expect(head).toMatchObject(KEPT);
    expect([ContentEncoding, ContentLength > 3]).toEqual([undefined, true]);
  });

  test("sends the caller's headers", async () => {
    const { client, name, put, head } = await bucketWith(server, { 'www/from/a.txt': 'newer' });
    await put('www/a.txt', 'old', KEPT);
    const headers = (path) => (path === '/a.txt' ? { cacheControl: 'no-store' } : undefined);
    await write(s3Fs({ client, bucket: name, prefix: 'www', headers }));
    expect(await head('www/a.txt')).toMatchObject({ ...KEPT, CacheControl: 'no-store' });
  });
});

test('a copy gets its headers from a server that ignores REPLACE', async () => {
  const bucket = await bucketWith(server, { a: 'new' });
  await bucket.put('b', 'old', KEPT);
  bucket.meddle = async ({ kind }) => {
    if (kind !== 'CopyObject') return;
    await bucket.put('b', 'new');
    return response(200, '<CopyObjectResult><ETag>0</ETag></CopyObjectResult>');
  };
  await bucket.fs.copyFile('/a', '/b');
  expect(await bucket.head('b')).toMatchObject(KEPT);
});

test('the caller sets the headers of a new file too', async () => {
  const { client, name, head } = await bucketWith(server);
  const headers = () => ({ contentType: KEPT.ContentType, cacheControl: KEPT.CacheControl });
  await upload({ a: 'A' }, { fs: s3Fs({ client, bucket: name, headers }) });
  expect(await head('a')).toMatchObject(KEPT);
});

test.each([
  [() => ({ CacheControl: 'x' }), 'did you mean "cacheControl"'],
  [() => ({ contentType: 'a\nb' }), 'a line of ASCII text'],
  [async () => ({}), 'must not be async'],
])('bad headers are refused before the put: %#', async (headers, words) => {
  const { client, name, objects } = await bucketWith(server, { a: 'old' });
  const fs = s3Fs({ client, bucket: name, headers });
  await expect(upload({ a: 'newer' }, { fs })).rejects.toThrow(words);
  expect(await objects()).toEqual({ a: 'old' });
});

describe('every header survives', () => {
  async function stored(headers = ALL) {
    const bucket = await bucketWith(server, { other: 'other', z: 'old' });
    await bucket.put('d/a.html', 'old', headers);
    return bucket;
  }

  test.each(['b.txt', 'other'])('a rename to %s', async (key) => {
    const { fs, head } = await stored();
    await fs.rename('/d/a.html', `/${key}`);
    expect(await head(key)).toMatchObject(ALL);
  });

  test('a swap in a commit', async () => {
    const { fs, head } = await stored();
    const held = overlayFs(fs);
    await held.rename('/d/a.html', '/aside');
    await held.rename('/other', '/d/a.html');
    await held.rename('/aside', '/other');
    await held.commit();
    expect(await head('other')).toMatchObject(ALL);
    expect((await head('d/a.html')).CacheControl).toBeUndefined();
  });

  test('a rename of an object that is too large for one copy request', async () => {
    const bucket = await stored();
    await bucket.put('d/a.html', seededBytes(9), ALL);
    await bucket.send('PutObjectTagging', { Key: 'd/a.html', Tagging: TAGS });
    tamper(bucket, 'd/', (xml) =>
      response(200, xml.replace(/<Size>\d{7}/, `<Size>${6 * 2 ** 30}`)),
    );
    await bucket.fs.readdir('/d');
    await bucket.fs.rename('/d/a.html', '/b');
    expect(bucket.taken()).toContain('UploadPart b');
    expect(await bucket.head('b')).toMatchObject(ALL);
    expect(await bucket.send('GetObjectTagging', { Key: 'b' })).toMatchObject(TAGS);
  });

  test.runIf(isReal(server))('and so do the tags', async () => {
    const { fs, send } = await stored();
    await send('PutObjectTagging', { Key: 'd/a.html', Tagging: TAGS });
    await fs.rename('/d/a.html', '/b');
    expect(await send('GetObjectTagging', { Key: 'b' })).toMatchObject(TAGS);
  });

  describe.each([ALL, { ContentType: 'application/octet-stream' }])('a rollback: %#', (all) => {
    test.each([
      ['an edit', (fs) => fs.writeFile('/d/a.html', 'new')],
      ['a rename', (fs) => fs.rename('/d/a.html', '/b.css')],
      ['a rename over it', (fs) => fs.rename('/other', '/d/a.html')],
      ['a deletion', (fs) => removeTree(fs, '/d').then(() => fs.writeFile('/d', ''))],
    ])('of %s', async (_, change) => {
      const bucket = await stored(all);
      await rollBack(bucket, change);
      expect(bucket.taken()).toContain('CopyObject d/a.html');
      expect(await bucket.head('d/a.html')).toMatchObject(all);
    });
  });

  test.runIf(!isReal(server))(
    'an encryption key, and an Expires that is no date, in a copy',
    async () => {
      const bucket = await bucketWith(server);
      const encrypted = { ServerSideEncryption: 'aws:kms', SSEKMSKeyId: 'k' };
      await bucket.put('a', 'A', encrypted);
      await bucket.put('b', 'B', KEPT);
      describeAs(bucket, { expires: 'never' });
      await bucket.fs.copyFile('/a', '/b');
      expect(await bucket.head('b')).toMatchObject({ ...encrypted, ExpiresString: 'never' });
    },
  );
});

// The test server of `npm run test:s3` has one storage class.
test.runIf(!isReal(server))('backups are STANDARD, and a rollback restores the class', async () => {
  const bucket = await bucketWith(server, { z: 'old' });
  const cold = { StorageClass: 'STANDARD_IA' };
  for (const key of ['a', 'd/b']) await bucket.put(key, 'old', cold);
  const classes = [];
  bucket.meddle = ({ kind, Key, StorageClass }) =>
    void (kind === 'CopyObject' && isTemporary(Key) && classes.push(StorageClass ?? 'STANDARD'));
  await rollBack(bucket, async (fs) => {
    await removeTree(fs, '/d');
    await writeTree(fs, '/', { a: 'new', d: 'file' });
  });
  expect(classes).toEqual(['STANDARD', 'STANDARD', 'STANDARD']);
  for (const key of ['a', 'd/b']) expect(await bucket.head(key)).toMatchObject(cold);
});
