// An in-process fake of S3.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';

const md5 = (bytes) => createHash('md5').update(bytes).digest();
const element = (name, ...content) => `<${name}>${content.join('')}</${name}>`;
const fields = (object) => Object.entries(object).map(([name, value]) => element(name, value));
const encode = (key) => encodeURIComponent(key).replaceAll('%20', '+');

const STORED =
  /^(content-(type|disp|enc|lang)|cache-c|expires|x-amz-(meta-|storage-class|website|server-side))/;

export function response(statusCode, body = '', headers = {}) {
  return { response: { statusCode, headers, body: Readable.from([Buffer.from(body)]) } };
}

export const errorResponse = (status, Code, more = {}) =>
  response(status, element('Error', ...fields({ Code, ...more })));

/**
 * The part of S3 that `npm test` needs, as a request handler for the SDK. `npm run test:s3` runs
 * the same tests against a real server, which validates this fake.
 */
export function createFakeS3() {
  const buckets = new Map();

  async function handle({ method, path, query, headers, body = '' }) {
    const [, name, rest = ''] = /^\/([^/]+)(?:\/(.*))?$/.exec(path);
    const key = decodeURIComponent(rest);
    if (method === 'PUT' && key === '' && !buckets.has(name))
      buckets.set(name, { objects: new Map(), uploads: new Map(), history: undefined });
    if (!buckets.has(name)) return errorResponse(404, 'NoSuchBucket');
    const bucket = buckets.get(name);
    if (key !== '') return onObject(bucket, key, { method, query, headers, body });
    if ('versioning' in query) bucket.history = [];
    if ('versions' in query) {
      const versions = bucket.history.map(({ key, object }) =>
        element(object ? 'Version' : 'DeleteMarker', element('Key', key)),
      );
      return response(200, element('ListVersionsResult', ...versions));
    }
    if ('uploads' in query) {
      const uploads = [...bucket.uploads.keys()].map((id) =>
        element('Upload', element('UploadId', id)),
      );
      return response(200, element('ListMultipartUploadsResult', ...uploads));
    }
    return response(200, method === 'GET' ? listing(bucket.objects, query) : '');
  }

  function onObject({ objects, uploads, history }, key, { method, query, headers, body }) {
    const old = objects.get(key);
    const kept = Object.entries(headers).filter(([name]) => STORED.test(name));
    const upload = uploads.get(query.uploadId);

    function store(bytes, etag, stored = kept) {
      if (headers['if-none-match'] && old) return errorResponse(412, 'PreconditionFailed');
      if (headers['if-match'] && headers['if-match'] !== old?.etag)
        return errorResponse(412, 'PreconditionFailed');
      const object = { bytes, etag, headers: Object.fromEntries(stored), time: new Date() };
      objects.set(key, object);
      if (history) {
        const id = (object.headers['x-amz-version-id'] = crypto.randomUUID());
        history.push({ key, id, object });
      }
      uploads.delete(query.uploadId);
      return response(200, element('Result', element('ETag', etag)), { etag: `"${etag}"` });
    }

    if ('uploads' in query) {
      const UploadId = crypto.randomUUID();
      uploads.set(UploadId, { parts: [], kept });
      return response(200, element('Result', ...fields({ UploadId })));
    }
    if (query.uploadId && !upload) return errorResponse(404, 'NoSuchUpload');
    if ('tagging' in query) {
      if (method === 'PUT') old.tags = String(body);
      return response(200, old.tags);
    }
    if (method === 'DELETE') {
      if (query.uploadId) uploads.delete(query.uploadId);
      else if (query.versionId) removeVersion(objects, history, key, query.versionId);
      else {
        objects.delete(key);
        history?.push({ key });
      }
      return response(204);
    }
    if (method === 'POST') {
      const digest = md5(Buffer.concat(upload.parts.map(md5))).toString('hex');
      return store(Buffer.concat(upload.parts), `${digest}-${upload.parts.length}`, upload.kept);
    }
    if (upload) {
      upload.parts[query.partNumber - 1] = Buffer.from(body);
      return response(200, '', { etag: `"${query.partNumber}"` });
    }
    if (method === 'PUT') {
      const source = headers['x-amz-copy-source']?.replace(/^[^/]+\//, '');
      const { bytes = Buffer.from(body), ...original } =
        (source && objects.get(decodeURIComponent(source))) ?? {};
      const isRequested = ([name]) => /^x-amz-(storage-class|website|server-side)/.test(name);
      const copied = headers['x-amz-metadata-directive'] === 'COPY' && [
        ...Object.entries(original.headers).filter((header) => !isRequested(header)),
        ...kept.filter(isRequested),
      ];
      return store(bytes, md5(bytes).toString('hex'), copied || kept);
    }
    return old ? reading(old, method, headers.range) : errorResponse(404, 'NoSuchKey');
  }

  return { handle };
}

function removeVersion(objects, history, key, versionId) {
  const index = history.findIndex(({ id }) => id === versionId);
  if (index >= 0) history.splice(index, 1);
  const latest = history.findLast((version) => version.key === key)?.object;
  if (latest) objects.set(key, latest);
  else objects.delete(key);
}

function reading({ bytes, etag, headers }, method, range) {
  const [first = 0, last = bytes.length] = range?.match(/\d+/g).map(Number) ?? [];
  if (range && first >= bytes.length) return errorResponse(416, 'InvalidRange');
  const body = method === 'HEAD' ? '' : bytes.subarray(first, last + 1);
  const extent = range && { 'content-range': `bytes ${first}-${last}/${bytes.length}` };
  const length = { 'content-length': String((method === 'HEAD' ? bytes : body).length) };
  return response(200, body, { ...headers, ...extent, ...length, etag: `"${etag}"` });
}

function listing(objects, { prefix = '', delimiter, ...query }) {
  const isEncoded = query['encoding-type'] === 'url';
  const spell = isEncoded ? encode : (key) => key;
  const entries = new Map();
  for (const key of [...objects.keys()].filter((each) => each.startsWith(prefix)).sort()) {
    const folder = delimiter && key.slice(0, key.indexOf('/', prefix.length) + 1);
    const { bytes, etag, time } = objects.get(key);
    const facts = {
      Key: spell(key),
      Size: bytes.length,
      ETag: `"${etag}"`,
      LastModified: time.toISOString(),
    };
    if (folder) entries.set(folder, element('CommonPrefixes', element('Prefix', spell(folder))));
    else entries.set(key, element('Contents', ...fields(facts)));
  }
  const from = Number(query['continuation-token'] ?? 0);
  const page = [...entries.values()].slice(from, from + Number(query['max-keys'] ?? 1000));
  const next = from + page.length;
  const head = {
    ...(isEncoded && { EncodingType: 'url' }),
    IsTruncated: next < entries.size,
    ...(next < entries.size && { NextContinuationToken: next }),
    KeyCount: page.length,
  };
  return element('ListBucketResult', ...fields(head), ...page);
}

/**
 * Serves the fake on a loopback port, for a client that takes no request handler. `intercept`
 * receives each request first, and returns true if it has handled it.
 */
export async function listening(intercept) {
  const { handle } = createFakeS3();
  const http = createServer(async (request, reply) => {
    if (await intercept?.(request, reply)) return;
    const { method, headers } = request;
    const { pathname: path, searchParams } = new URL(request.url, 'http://127.0.0.1');
    const query = Object.fromEntries(searchParams);
    const { response: answer } = await handle({
      method,
      headers,
      path,
      query,
      body: await buffer(request),
    });
    answer.body.pipe(reply.writeHead(answer.statusCode, answer.headers));
  });
  // As Go's servers do, it sends no 100 for an empty body, and keeps idle connections open.
  http.keepAliveTimeout = 0;
  http.on('checkContinue', (request, reply) => {
    if (request.headers['content-length'] === '0') reply.setHeader('connection', 'keep-alive');
    else reply.writeContinue();
    http.emit('request', request, reply);
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  const close = () => void http.close().closeAllConnections();
  return { endpoint: `http://127.0.0.1:${http.address().port}`, close };
}
