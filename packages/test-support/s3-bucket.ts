// A bucket fixture, on the fake S3 or on the real server that `npm run test:s3` starts.
import { randomUUID } from 'node:crypto';
import { s3Fs } from 'treeport/s3';
import { createFakeS3 } from './fake-s3.ts';
import * as sdk from '@aws-sdk/client-s3';

process.env.AWS_EC2_METADATA_DISABLED = 'true';
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';

export const credentials = { accessKeyId: 'made-up-key', secretAccessKey: 'made-up-secret' };

/** For the slow tests, which `npm test` has no time for. */
export const isReal = (server) => !server.requestHandler;

export const fakeServer = () => ({
  endpoint: 'http://127.0.0.1:1',
  requestHandler: createFakeS3(),
});

export function realServer() {
  const endpoint = process.env.TREEPORT_S3_ENDPOINT;
  if (!endpoint?.startsWith('http://127.0.0.1:')) throw new Error('Run this as npm run test:s3');
  return { endpoint };
}

export function clientOf(server, settings = {}) {
  const fixed = { region: 'us-east-1', forcePathStyle: true, maxAttempts: 1 };
  return new sdk.S3Client({ ...fixed, credentials, ...server, ...settings });
}

/**
 * Creates a bucket with these objects. `requests` logs the requests of `fs`, and `intercept`, if set,
 * intercepts them. The other functions bypass the adapter, as another program would.
 */
export async function bucketWith(server, objects = {}, { prefix, ...settings } = {}) {
  const name = `test-${randomUUID()}`;
  const outsider = clientOf(server);
  const send = (command, input) =>
    outsider.send(new sdk[`${command}Command`]({ Bucket: name, ...input }));
  const client = clientOf(server, settings);
  const bucket = {
    name,
    client,
    send,
    fs: s3Fs({ client, bucket: name, prefix }),
    requests: [],
    intercept: undefined,
    put: (Key, Body, more) => send('PutObject', { Key, Body: Buffer.from(Body), ...more }),
    head: (Key) => send('HeadObject', { Key }),
    unfinished: async () => (await send('ListMultipartUploads')).Uploads ?? [],
    keys: async () => ((await send('ListObjectsV2')).Contents ?? []).map(({ Key }) => Key),
    async objects() {
      const all = {};
      for (const Key of await bucket.keys())
        all[Key] = await (await send('GetObject', { Key })).Body.transformToString();
      return all;
    },
    /** The requests since the last call, such as `PutObject a.txt`. */
    taken: () => bucket.requests.splice(0).map(({ line }) => line),
  };
  // The lowest middleware, so that the SDK parses an intercepted response like a real one.
  const watch =
    (next, { commandName }) =>
    async (args) => {
      const kind = commandName.replace(/Command$/, '');
      const request = {
        kind,
        ...args.input,
        headers: args.request.headers,
        line: `${kind} ${args.input.Key ?? args.input.Prefix}`,
      };
      bucket.requests.push({ kind, line: request.line });
      return (await bucket.intercept?.(request, () => next(args))) ?? next(args);
    };
  client.middlewareStack.add(watch, { step: 'deserialize', priority: 'low' });
  await send('CreateBucket');
  for (const [key, body] of Object.entries(objects)) await bucket.put(key, body);
  return bucket;
}

/** Pseudo-random bytes, so that misordered parts of an upload are detected. */
export function seededBytes(mebibytes, seed = 1) {
  const words = new Uint32Array(mebibytes * 2 ** 18);
  for (let at = 0; at < words.length; at += 61) words[at] = at * seed;
  return new Uint8Array(words.buffer);
}
