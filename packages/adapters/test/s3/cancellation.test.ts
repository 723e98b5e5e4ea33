// Tests stalled requests. The clock is fake, and advances only once a request has stalled.
import { Readable } from 'node:stream';
import { readTree } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { afterAll, beforeEach, expect, test, vi } from 'vitest';
import { listening } from '@treeport/test-support/fake-s3';
import { runCli } from '@treeport/test-support/run-cli';
import { bucketWith, credentials, fakeServer } from '@treeport/test-support/s3-bucket';

let intercept;
const { endpoint, close } = await listening((...args) => intercept?.(...args));
afterAll(close);

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  vi.stubEnv('AWS_PROFILE', undefined);
  vi.stubEnv('AWS_ACCESS_KEY_ID', credentials.accessKeyId);
  vi.stubEnv('AWS_SECRET_ACCESS_KEY', credentials.secretAccessKey);
  return () => {
    intercept = undefined;
    vi.useRealTimers();
    vi.unstubAllEnvs();
  };
});

const env = { NO_COLOR: '1', AWS_REGION: 'us-east-1', AWS_ENDPOINT_URL: endpoint };

function pressCtrlC(control) {
  control.abort('SIGINT');
  return vi.advanceTimersByTimeAsync(2500);
}

test.each([
  [
    'a response body',
    /GetObject/,
    (reply) => reply.writeHead(200, { 'content-length': 3 }).write('n'),
  ],
  ['the headers of a download', /GetObject/],
  ['a listing', /list-type/],
])('Ctrl-C ends a copy from S3 that has stalled on %s', async (_, pattern, begin) => {
  const { name } = await bucketWith({ endpoint }, { a: 'new' });
  const control = new AbortController();
  intercept = async ({ url }, reply) => {
    if (!pattern.test(url)) return false;
    begin?.(reply);
    // These turns of the event loop let the client read what was sent.
    for (let turn = 0; turn < 20; turn++) await new Promise(setImmediate);
    await pressCtrlC(control);
    return true;
  };
  const fs = memoryFs({ out: { a: 'older' } });
  const { code } = await runCli(fs, `copy s3://${name} out`, { env, signal: control.signal });
  expect([code, await readTree(fs, '/out')]).toEqual([130, { a: 'older' }]);
});

test('Ctrl-C cancels no S3 request during a commit', async () => {
  const { name, objects } = await bucketWith({ endpoint }, { a: 'old', b: 'old' });
  const fs = memoryFs({ site: { a: 'newer', b: 'newer' } });
  await runCli(fs, `copy site s3://${name} --what-if --save plan`, { env });
  const control = new AbortController();
  intercept = async ({ method }) => void (method === 'PUT' && (await pressCtrlC(control)));
  await runCli(fs, `apply plan --root s3://${name} --yes`, { env, signal: control.signal });
  expect([control.signal.aborted, await objects()]).toEqual([true, { a: 'newer', b: 'newer' }]);
});

test('s3Fs retries a download whose body stays idle', async () => {
  const bucket = await bucketWith(fakeServer(), { a: 'new' });
  bucket.intercept = async ({ kind }, send) => {
    if (kind !== 'GetObject') return;
    bucket.intercept = undefined;
    const { response } = await send();
    response.body = new Readable({ read: () => void vi.advanceTimersByTimeAsync(120_000) });
    return { response };
  };
  expect(Buffer.from(await bucket.fs.readFile('/a')).toString()).toBe('new');
});
