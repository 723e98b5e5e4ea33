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

async function holding(wrap = (fs) => fs) {
  const bucket = await bucketWith(server, BEFORE);
  const held = overlayFs(wrap(bucket.fs));
  await writeTree(held, '/', { a: 'new', b: 'B', z: 'new' });
  await held.rename('/d', '/e');
  await removeTree(held, '/gone');
  expect(bucket.requests.filter(isWrite)).toEqual([]);
  return Object.assign(bucket, { held });
}

/** Another writer gets in just before a request. */
function interfere(bucket, line, key) {
  bucket.meddle = async (request) => {
    if (request.line !== line) return;
    bucket.meddle = undefined;
    await bucket.put(key, 'THEIRS');
  };
}

describe('a commit', () => {
  test('puts each file under its own name, and leaves nothing behind', async () => {
    const { held, objects, taken } = await holding();
    await held.commit();
    expect(await objects()).toEqual(AFTER);
    const puts = taken().filter((line) => /^PutObject .*[^/]$/.test(line));
    expect(puts.sort()).toEqual(['PutObject a', 'PutObject b', 'PutObject z']);
  });

  test('works through a wrapper', async () => {
    const { held, objects } = await holding((fs) => confineFs(fs, '/'));
    await held.commit();
    expect(await objects()).toEqual(AFTER);
  });

  test.each(['z', 'b', 'gone/x', 'gone/y'])('refuses after an edit of %s', async (key) => {
    const { held, put, objects } = await holding();
    await put(key, key === 'z' ? 'OLD' : 'T');
    await expect(held.commit()).rejects.toMatchObject({ conflicts: [{ path: `/${key}` }] });
    expect(await objects()).toEqual({ ...BEFORE, [key]: key === 'z' ? 'OLD' : 'T' });
  });

  test.each([
    ['PutObject z', 'z', 'modified'],
    ['PutObject b', 'b', 'created'],
    ['PutObject z', 'gone/x', 'modified'],
  ])('loses the race at %s to a writer of %s, and takes all back', async (line, key, reason) => {
    const bucket = await holding();
    interfere(bucket, line, key);
    const { conflicts } = await outcomeOf(bucket.held.commit());
    expect(conflicts).toEqual([{ path: `/${key}`, reason }]);
    expect(await bucket.objects()).toEqual({ ...BEFORE, [key]: 'THEIRS' });
  });

  test('does not take back what another has written over', async () => {
    const bucket = await holding();
    bucket.meddle = async ({ line }) => {
      if (line !== 'PutObject z') return;
      await bucket.put('a', 'THEIRS');
      return errorResponse(403, 'QuotaExceeded');
    };
    const { kept } = await outcomeOf(bucket.held.commit());
    const objects = await bucket.objects();
    expect(objects.a).toBe('THEIRS');
    expect(objects[kept.find(({ path }) => path === '/a').at.slice(1)]).toBe('old');
  });

  test.runIf(isReal(server)).each(['is refused', 'takes effect and fails'])(
    'is all or nothing when any one write %s',
    async (how) => {
      for (let failing = 1, writes = Infinity; failing <= writes; failing++) {
        const bucket = await holding();
        writes = 0;
        bucket.meddle = async (request, send) => {
          if (!isWrite(request) || ++writes !== failing) return;
          if (how !== 'is refused') (await send()).response.body.resume();
          return errorResponse(500, 'InternalError');
        };
        if (await outcomeOf(bucket.held.commit())) {
          expect(await bucket.objects(), `write ${failing}`).toEqual(BEFORE);
          await bucket.held.commit();
        }
        expect(await bucket.objects(), `write ${failing}`).toEqual(AFTER);
      }
    },
  );

  test('gives a restored object its metadata back', async () => {
    const bucket = await bucketWith(server);
    const stored = { ContentType: 'text/html', CacheControl: 'no-cache' };
    await bucket.put('a.html', 'old', stored);
    const { commit } = await upload({ 'a.html': 'new', b: '' }, bucket, { whatIf: true });
    bucket.meddle = ({ line }) => (line === 'PutObject b' ? errorResponse(403, 'No') : undefined);
    await expect(commit()).rejects.toMatchObject({ code: 'EACCES', path: '/b' });
    expect(await bucket.objects()).toEqual({ 'a.html': 'old' });
    expect(await bucket.head('a.html')).toMatchObject(stored);
  });

  test('sends no source that has changed since the preview', async () => {
    const bucket = await bucketWith(server);
    const fs = memoryFs({ a: 'A', b: 'B' });
    const { commit } = await copyTree('/', '/', { fs, destinationFs: bucket.fs, whatIf: true });
    bucket.meddle = ({ line }) => (line === 'PutObject a' ? fs.writeFile('/b', '!') : undefined);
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

test('a commit that cannot back an object up changes nothing', async () => {
  const bucket = await bucketWith(server, { a: 'old' });
  deny(bucket, ['GetObject', 'HeadObject', 'CopyObject']);
  const { commit } = await upload({ a: 'new', b: 'B' }, bucket, { whatIf: true });
  await expect(commit()).rejects.toMatchObject({ code: 'EACCES', path: '/a' });
  bucket.meddle = undefined;
  expect(await bucket.objects()).toEqual({ a: 'old' });
});

test("a file that an overlay has rewritten is not taken for the object's twin", async () => {
  const held = overlayFs((await bucketWith(server, { a: 'old' })).fs);
  await held.writeFile('/a', 'new');
  expect(await upload({ a: 'old' }, { fs: held })).toMatchObject({ copied: 1 });
});
