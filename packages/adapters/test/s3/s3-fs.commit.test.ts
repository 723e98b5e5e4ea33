// Commits to a bucket, with and without concurrent writers.
import { confineFs, copyTree, overlayFs, removeTree, writeTree } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { errorResponse } from '@treeport/test-support/fake-s3';
import { bucketWith, isReal, seededBytes } from '@treeport/test-support/s3-bucket';
import { deny, upload } from './support/helpers.ts';
import { server } from './support/server.ts';

const BEFORE = { a: 'old', 'd/': '', 'd/m': 'M', 'gone/': '', 'gone/x': 'X', z: 'old' };
const AFTER = { a: 'new', b: 'B', 'e/': '', 'e/m': 'M', z: 'new' };
const isWrite = ({ kind }) => /^(Put|Copy|Delete)/.test(kind);
const outcomeOf = (call) => call.catch((error) => error);

async function bucketWithPendingChanges(wrap = (fs) => fs) {
  const bucket = await bucketWith(server, BEFORE);
  const overlay = overlayFs(wrap(bucket.fs));
  await writeTree(overlay, '/', { a: 'new', b: 'B', z: 'new' });
  await overlay.rename('/d', '/e');
  await removeTree(overlay, '/gone');
  expect(bucket.requests.filter(isWrite)).toEqual([]);
  return Object.assign(bucket, { overlay });
}

/** Simulates another writer, who writes `key` just before the request `line` is sent. */
function writeBeforeRequest(bucket, line, key) {
  bucket.intercept = async (request) => {
    if (request.line !== line) return;
    bucket.intercept = undefined;
    await bucket.put(key, 'THEIRS');
  };
}

describe('a commit to s3Fs', () => {
  test('puts each file directly under its own key, and leaves no temp object', async () => {
    const { overlay, objects, taken } = await bucketWithPendingChanges();
    await overlay.commit();
    expect(await objects()).toEqual(AFTER);
    const puts = taken().filter((line) => /^PutObject .*[^/]$/.test(line));
    expect(puts.sort()).toEqual(['PutObject a', 'PutObject b', 'PutObject z']);
  });

  test('works through a wrapper', async () => {
    const { overlay, objects } = await bucketWithPendingChanges((fs) => confineFs(fs, '/'));
    await overlay.commit();
    expect(await objects()).toEqual(AFTER);
  });

  test.each(['z', 'b', 'gone/x', 'gone/y'])(
    'reports a conflict after another writer has written %s',
    async (key) => {
      const { overlay, put, objects } = await bucketWithPendingChanges();
      await put(key, key === 'z' ? 'OLD' : 'T');
      await expect(overlay.commit()).rejects.toMatchObject({ conflicts: [{ path: `/${key}` }] });
      expect(await objects()).toEqual({ ...BEFORE, [key]: key === 'z' ? 'OLD' : 'T' });
    },
  );

  test.each([
    ['PutObject z', 'z', 'modified'],
    ['PutObject b', 'b', 'created'],
    ['PutObject z', 'gone/x', 'modified'],
  ])('rolls back if, just before %s, another writer writes %s', async (line, key, reason) => {
    const bucket = await bucketWithPendingChanges();
    writeBeforeRequest(bucket, line, key);
    const { conflicts } = await outcomeOf(bucket.overlay.commit());
    expect(conflicts).toEqual([{ path: `/${key}`, reason }]);
    expect(await bucket.objects()).toEqual({ ...BEFORE, [key]: 'THEIRS' });
  });

  test('does not roll back a file that another writer has overwritten', async () => {
    const bucket = await bucketWithPendingChanges();
    bucket.intercept = async ({ line }) => {
      if (line !== 'PutObject z') return;
      await bucket.put('a', 'THEIRS');
      return errorResponse(403, 'QuotaExceeded');
    };
    const { kept } = await outcomeOf(bucket.overlay.commit());
    const objects = await bucket.objects();
    expect(objects.a).toBe('THEIRS');
    expect(objects[kept.find(({ path }) => path === '/a').at.slice(1)]).toBe('old');
  });

  test.runIf(isReal(server)).each(['is rejected', 'takes effect and fails'])(
    'is all-or-nothing when any one write %s',
    async (how) => {
      for (let failing = 1, writes = Infinity; failing <= writes; failing++) {
        const bucket = await bucketWithPendingChanges();
        writes = 0;
        bucket.intercept = async (request, send) => {
          if (!isWrite(request) || ++writes !== failing) return;
          if (how !== 'is rejected') (await send()).response.body.resume();
          return errorResponse(500, 'InternalError');
        };
        if (await outcomeOf(bucket.overlay.commit())) {
          expect(await bucket.objects(), `write ${failing}`).toEqual(BEFORE);
          await bucket.overlay.commit();
        }
        expect(await bucket.objects(), `write ${failing}`).toEqual(AFTER);
      }
    },
  );

  test("restores an object's headers in a rollback", async () => {
    const bucket = await bucketWith(server);
    const stored = { ContentType: 'text/html', CacheControl: 'no-cache' };
    await bucket.put('a.html', 'old', stored);
    const { commit } = await upload({ 'a.html': 'new', b: '' }, bucket, { whatIf: true });
    bucket.intercept = ({ line }) =>
      line === 'PutObject b' ? errorResponse(403, 'No') : undefined;
    await expect(commit()).rejects.toMatchObject({ code: 'EACCES', path: '/b' });
    expect(await bucket.objects()).toEqual({ 'a.html': 'old' });
    expect(await bucket.head('a.html')).toMatchObject(stored);
  });

  test('reports a conflict if a source file has changed since the dry run', async () => {
    const bucket = await bucketWith(server);
    const fs = memoryFs({ a: 'A', b: 'B' });
    const { commit } = await copyTree('/', '/', { fs, destinationFs: bucket.fs, whatIf: true });
    bucket.intercept = ({ line }) => (line === 'PutObject a' ? fs.writeFile('/b', '!') : undefined);
    await expect(commit()).rejects.toMatchObject({ conflicts: [{ path: '/b' }] });
    expect(await bucket.objects()).toEqual({});
  });

  test.runIf(isReal(server))('replaces one large object with another', async () => {
    const bucket = await bucketWith(server);
    await upload({ a: seededBytes(9) }, bucket);
    const next = { a: seededBytes(10) };
    await (await upload(next, bucket, { whatIf: true })).commit();
    expect(await upload(next, bucket, { deleteExtraneous: true })).toMatchObject({ changes: [] });
  });
});

test('a commit to s3Fs that cannot back up an object changes nothing', async () => {
  const bucket = await bucketWith(server, { a: 'old' });
  deny(bucket, ['GetObject', 'HeadObject', 'CopyObject']);
  const { commit } = await upload({ a: 'new', b: 'B' }, bucket, { whatIf: true });
  await expect(commit()).rejects.toMatchObject({ code: 'EACCES', path: '/a' });
  bucket.intercept = undefined;
  expect(await bucket.objects()).toEqual({ a: 'old' });
});

test("a file that an overlay has rewritten is not compared by its S3 object's old etag", async () => {
  const overlay = overlayFs((await bucketWith(server, { a: 'old' })).fs);
  await overlay.writeFile('/a', 'new');
  expect(await upload({ a: 'old' }, { fs: overlay })).toMatchObject({ copied: 1 });
});
