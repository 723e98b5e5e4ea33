// What a deploy must keep: headers, storage classes and a clean version history.
import { PutObjectCommand } from '@aws-sdk/client-s3';
import { confineFs, copyTree, overlayFs, removeTree, writeTree } from 'treeport';
import { toNodeFs } from 'treeport/interop';
import { s3Fs } from 'treeport/s3';
import { describe, expect, test } from 'vitest';
import { errorResponse, response } from '@treeport/test-support/fake-s3';
import { bucketWith, isReal, seededBytes } from '@treeport/test-support/s3-bucket';
import { upload } from './behaviour.ts';
import { networkError, tamper } from './faults.ts';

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

const isDownload = (line) => line.startsWith('GetObject ');
const isTemporary = (key) => key.includes('.treeport-');

/** Answers these kinds of request with a 403. */
function deny(bucket, kinds) {
  bucket.meddle = ({ kind }) =>
    kinds.includes(kind) ? errorResponse(403, 'AccessDenied') : undefined;
}

/** Adds headers to every HEAD response. */
function describeAs(bucket, headers) {
  bucket.meddle = async ({ kind }, send) => {
    if (kind !== 'HeadObject') return;
    const result = await send();
    Object.assign(result.response.headers, headers);
    return result;
  };
}

/** Commits changes that are rolled back, because the put of `z` fails after them. */
async function rollBack(bucket, change) {
  const held = overlayFs(bucket.fs);
  await change(held);
  await held.writeFile('/z', 'new');
  const { meddle } = bucket;
  bucket.meddle = (request, send) =>
    request.line === 'PutObject z' ? errorResponse(403, 'AccessDenied') : meddle?.(request, send);
  await expect(held.commit()).rejects.toMatchObject({ code: 'EACCES', path: '/z' });
}

export function describeDeploys(server) {
  describe('an object of the same size is replaced without a download', () => {
    const readers = ['GetObject', 'HeadObject'];

    test.each([
      ['by default', () => {}, {}],
      ['with credentials that may not read', (bucket) => deny(bucket, readers), {}],
      ['with those, and a transform', (bucket) => deny(bucket, readers), { transform: () => {} }],
    ])('%s', async (_, prepare, options) => {
      const bucket = await bucketWith(server, { a: 'old', b: 'same' });
      prepare(bucket);
      const result = await upload({ a: 'new', b: 'same' }, bucket, options);
      expect(result).toMatchObject({ copied: 1, unchanged: 1 });
      expect(bucket.taken().filter(isDownload)).toEqual([]);
      expect(await bucket.objects()).toEqual({ a: 'new', b: 'same' });
    });

    test('in a what-if', async () => {
      const bucket = await bucketWith(server, { a: 'old' });
      deny(bucket, readers);
      expect(await upload({ a: 'new' }, bucket, { whatIf: true })).toMatchObject({ copied: 1 });
      expect(bucket.taken().filter(isDownload)).toEqual([]);
    });

    const kms = { 'x-amz-server-side-encryption': 'aws:kms' };
    const glacier = { ...kms, 'x-amz-storage-class': 'GLACIER' };

    test.each([
      [glacier, 0],
      [{ ...kms, 'x-amz-storage-class': 'DEEP_ARCHIVE' }, 0],
      [{ ...kms, 'x-amz-archive-status': 'ARCHIVE_ACCESS' }, 0],
      [{ ...glacier, 'x-amz-restore': 'ongoing-request="true"' }, 0],
      [{ ...glacier, 'x-amz-restore': 'ongoing-request="false"' }, 1],
      [kms, 1],
    ])('unless it is readable and its etag is no checksum: %j', async (headers, downloads) => {
      const bucket = await bucketWith(server, { a: 'old' });
      describeAs(bucket, headers);
      expect(await upload({ a: 'new' }, bucket)).toMatchObject({ copied: 1 });
      expect(bucket.taken().filter(isDownload)).toHaveLength(downloads);
    });
  });

  test('an object whose download is refused is replaced all the same', async () => {
    const bucket = await bucketWith(server, { a: 'old' });
    describeAs(bucket, { 'x-amz-server-side-encryption': 'aws:kms' });
    const { meddle } = bucket;
    bucket.meddle = (request, send) =>
      request.kind === 'GetObject'
        ? errorResponse(403, 'InvalidObjectState')
        : meddle(request, send);
    await upload({ a: 'new' }, bucket);
    expect(await bucket.objects()).toEqual({ a: 'new' });
  });

  test('a commit that cannot back an object up changes nothing', async () => {
    const bucket = await bucketWith(server, { a: 'old' });
    deny(bucket, ['GetObject', 'HeadObject', 'CopyObject']);
    const { commit } = await upload({ a: 'new', b: 'B' }, bucket, { whatIf: true });
    await expect(commit()).rejects.toMatchObject({ code: 'EACCES', path: '/a' });
    bucket.meddle = undefined;
    expect(await bucket.objects()).toEqual({ a: 'old' });
  });

  const committed = async (running) => (await running).commit();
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
  test.runIf(!isReal(server))(
    'backups are STANDARD, and a rollback restores the class',
    async () => {
      const bucket = await bucketWith(server, { z: 'old' });
      const cold = { StorageClass: 'STANDARD_IA' };
      for (const key of ['a', 'd/b']) await bucket.put(key, 'old', cold);
      const classes = [];
      bucket.meddle = ({ kind, Key, StorageClass }) =>
        void (
          kind === 'CopyObject' &&
          isTemporary(Key) &&
          classes.push(StorageClass ?? 'STANDARD')
        );
      await rollBack(bucket, async (fs) => {
        await removeTree(fs, '/d');
        await writeTree(fs, '/', { a: 'new', d: 'file' });
      });
      expect(classes).toEqual(['STANDARD', 'STANDARD', 'STANDARD']);
      for (const key of ['a', 'd/b']) expect(await bucket.head(key)).toMatchObject(cold);
    },
  );

  test('a temporary folder has no marker, and a rollback still restores empty folders', async () => {
    const before = { 'd/': '', 'd/empty/': '', 'd/e/': '', 'd/e/f': 'F', z: 'old' };
    const bucket = await bucketWith(server, before);
    await rollBack(bucket, async (fs) => {
      await removeTree(fs, '/d');
      await fs.writeFile('/d', 'file');
    });
    const puts = bucket.taken().filter((line) => line.startsWith('PutObject'));
    expect(puts).toContain('PutObject d/empty/');
    expect(puts.filter(isTemporary)).toEqual([]);
    expect(await bucket.objects()).toEqual(before);
  });

  describe('a versioned bucket', () => {
    async function versioned(settings) {
      const bucket = await bucketWith(server, {}, settings);
      await bucket.send('PutBucketVersioning', { VersioningConfiguration: { Status: 'Enabled' } });
      for (const key of ['a', 'b', 'd/e/f', 'z']) await bucket.put(key, 'old');
      async function history() {
        const { Versions = [], DeleteMarkers = [] } = await bucket.send('ListObjectVersions');
        return [...Versions, ...DeleteMarkers].map(({ Key }) => Key);
      }
      return Object.assign(bucket, { history });
    }

    const deploy = (fs) => upload({ a: 'new' }, { fs }, { whatIf: true, deleteExtraneous: true });

    test.each([
      ['a commit', ({ fs }) => committed(deploy(fs))],
      ['a commit behind a wrapper', ({ fs }) => committed(deploy(confineFs(fs, '/')))],
      ['a rollback', (bucket) => rollBack(bucket, (fs) => fs.writeFile('/a', 'new'))],
    ])("keeps no temporary version after %s, and all of the user's", async (_, act) => {
      const bucket = await versioned();
      await act(bucket);
      const history = await bucket.history();
      expect(history.filter(isTemporary)).toEqual([]);
      expect(history).toEqual(expect.arrayContaining(['a', 'b', 'd/e/f', 'z']));
      expect(history.filter((key) => key === 'a').length).toBeGreaterThan(1);
    });

    test('keeps none when a backup was made twice, because a response was lost', async () => {
      const bucket = await versioned({ maxAttempts: 2 });
      bucket.meddle = async ({ kind }, send) => {
        if (kind !== 'CopyObject') return;
        bucket.meddle = undefined;
        (await send()).response.body.resume();
        throw networkError('ECONNRESET');
      };
      await committed(deploy(bucket.fs));
      expect((await bucket.history()).filter(isTemporary)).toEqual([]);
    });

    test('takes a commit on a server that refuses a true If-Match', async () => {
      const bucket = await versioned();
      bucket.meddle = ({ kind, IfMatch }) =>
        kind === 'PutObject' && IfMatch ? errorResponse(412, 'PreconditionFailed') : undefined;
      await committed(deploy(bucket.fs));
      expect(await bucket.objects()).toEqual({ a: 'new' });
    });

    test('still has a conflict with a writer who gets in before the put', async () => {
      const bucket = await versioned();
      bucket.meddle = async ({ line }) =>
        void (line === 'PutObject a' && (await bucket.put('a', 'theirs')));
      await expect(committed(deploy(bucket.fs))).rejects.toMatchObject({ code: 'CONFLICT' });
      expect(await bucket.objects()).toMatchObject({ a: 'theirs', z: 'old' });
    });

    test('lets a folder be removed whose listing still shows a deleted subfolder', async () => {
      const bucket = await versioned();
      await removeTree(bucket.fs, '/d/e');
      const stale = '<CommonPrefixes><Prefix>d/e/</Prefix></CommonPrefixes>';
      tamper(bucket, 'd/', (xml) =>
        response(200, xml.replace('</ListBucketResult>', `${stale}$&`)),
      );
      await bucket.fs.rmdir('/d');
      expect(await bucket.keys()).toEqual(['a', 'b', 'z']);
    });

    test('takes a commit from credentials that may not delete versions', async () => {
      const bucket = await versioned();
      bucket.meddle = ({ VersionId }) => VersionId && errorResponse(403, 'AccessDenied');
      await committed(deploy(bucket.fs));
      expect(await bucket.objects()).toEqual({ a: 'new' });
    });
  });

  test.each([{}, { cacheMiddleware: true }])('a put has one checksum: %j', async (settings) => {
    const bucket = await bucketWith(server, {}, settings);
    const checksums = [];
    bucket.meddle = ({ kind, headers }) => {
      if (!/^(PutObject|UploadPart)$/.test(kind)) return;
      checksums.push(Object.keys(headers).filter((name) => /md5|checksum|trailer/i.test(name)));
    };
    const own = () => new PutObjectCommand({ Bucket: bucket.name, Key: 'own', Body: 'x' });
    await bucket.client.send(own());
    await upload({ d: { a: 'A', large: seededBytes(9) } }, bucket);
    await bucket.client.send(own());
    expect(checksums.slice(1, -1)).toEqual(Array(4).fill(['content-md5']));
    expect(checksums.at(-1)).toContain('x-amz-checksum-crc32');
  });
}
