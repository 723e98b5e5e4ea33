import { describe, expect, test } from 'vitest';
import { errorResponse } from '@treeport/test-support/fake-s3';
import { bucketWith } from '@treeport/test-support/s3-bucket';
import { upload } from './support/helpers.ts';
import { server } from './support/server.ts';

describe.each(['ConditionalRequestConflict', 'OperationAborted'])(
  'after a 409 %s, s3Fs',
  (code) => {
    test.each(['PutObject d/', 'PutObject d/a', 'DeleteObject x'])('retries %s', async (line) => {
      const bucket = await bucketWith(server, { x: '' });
      let conflicts = 2;
      bucket.intercept = (request) =>
        request.line === line && conflicts-- > 0 ? errorResponse(409, code) : undefined;
      await upload({ d: { a: 'A' } }, bucket, { deleteExtraneous: true });
      expect(await bucket.objects()).toEqual({ 'd/': '', 'd/a': 'A' });
    });

    test('succeeds if another writer has created the same directory', async () => {
      const bucket = await bucketWith(server);
      bucket.intercept = async ({ line }) => {
        if (line !== 'PutObject d/') return;
        bucket.intercept = undefined;
        await bucket.put('d/', '');
        return errorResponse(409, code);
      };
      await upload({ d: { a: 'A' } }, bucket);
      expect(await bucket.objects()).toEqual({ 'd/': '', 'd/a': 'A' });
    });
  },
);
