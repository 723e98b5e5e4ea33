import { toNodeFs } from 'treeport/interop';
import { expect, onTestFinished, test, vi } from 'vitest';
import { bucketWith } from '@treeport/test-support/s3-bucket';
import { server } from './support/server.ts';

test("s3Fs sees another writer's change in readdir at once, and in stat after the cache expires", async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => vi.useRealTimers());
  const { fs, put, taken } = await bucketWith(server, { a: '1', b: '1', c: '1' });
  await fs.readdir('/');
  await put('a', '22');
  await fs.readdir('/');
  await put('b', '22');
  const sizes = () => Promise.all(['a', 'b', 'c'].map(async (name) => (await fs.stat(name)).size));
  expect(await sizes()).toEqual([2, 1, 1]);
  vi.advanceTimersByTime(2001);
  taken();
  expect(await sizes()).toEqual([2, 2, 1]);
  expect(taken()).toEqual(['ListObjectsV2 ']);
});

test('an append to s3Fs keeps a file that another writer created after the cached listing', async () => {
  const { fs, put, objects } = await bucketWith(server);
  await fs.readdir('/');
  await put('log', 'theirs');
  await toNodeFs(fs).promises.appendFile('/log', ' mine');
  expect(await objects()).toEqual({ log: 'theirs mine' });
});

test('a stale S3 listing does not hide a write that finished while it was in flight', async () => {
  const bucket = await bucketWith(server);
  const writing = await bucket.fs.open('/a', 'w');
  bucket.intercept = async (_, send) => {
    bucket.intercept = undefined;
    const stale = await send();
    await writing.close();
    return stale;
  };
  expect(await bucket.fs.readdir('/')).toEqual([]);
  expect(await bucket.fs.stat('/a')).toMatchObject({ type: 'file' });
});
