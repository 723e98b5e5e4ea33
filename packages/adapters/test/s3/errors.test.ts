import { inspect } from 'node:util';
import { s3Fs } from 'treeport/s3';
import { describe, expect, test } from 'vitest';
import { errorResponse } from '@treeport/test-support/fake-s3';
import { bucketWith } from '@treeport/test-support/s3-bucket';
import { networkError, upload } from './support/helpers.ts';
import { server } from './support/server.ts';

describe('an s3Fs error', () => {
  const secrets = { Message: 'made-up-key', AWSAccessKeyId: 'made-up-key' };

  test.each([
    [() => errorResponse(403, 'AccessDenied', secrets), 'EACCES', 'denied access'],
    [() => errorResponse(403, 'SignatureDoesNotMatch', secrets), 'EACCES', 'secret key'],
    [() => errorResponse(503, 'SlowDown', secrets), 'EAGAIN', 'throttling'],
    [() => errorResponse(301, 'PermanentRedirect', secrets), 'EINVAL', 'another region'],
    [() => errorResponse(500, 'InternalError', secrets), 'EIO', '500 (InternalError)'],
    [() => Promise.reject(networkError('ENOTFOUND')), 'EHOSTUNREACH', 'host name is not known'],
  ])('names its cause and leaks no credentials: case %#', async (intercept, code, message) => {
    const bucket = Object.assign(await bucketWith(server), { intercept });
    const error = await upload({ a: '' }, bucket).catch((thrown) => thrown);
    expect(error).toMatchObject({ code, message: expect.stringContaining(message) });
    expect(inspect(error, { depth: 9, showHidden: true })).not.toContain('made-up');
  });

  test('for a missing bucket is ENODEV, not ENOENT', async () => {
    const fs = s3Fs({ client: (await bucketWith(server)).client, bucket: 'absent' });
    await expect(upload({ a: '' }, { fs })).rejects.toMatchObject({
      code: 'ENODEV',
      message: expect.stringContaining("the bucket 'absent' does not exist"),
    });
  });
});
