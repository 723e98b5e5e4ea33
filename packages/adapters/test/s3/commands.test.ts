import { PutObjectCommand } from '@aws-sdk/client-s3';
import { expect, test } from 'vitest';
import { bucketWith, seededBytes } from '@treeport/test-support/s3-bucket';
import { upload } from './support/helpers.ts';
import { server } from './support/server.ts';

test.each([{}, { cacheMiddleware: true }])(
  "s3Fs sends Content-MD5 as the only checksum, and leaves the user's commands alone: %j",
  async (settings) => {
    const bucket = await bucketWith(server, {}, settings);
    const checksums = [];
    bucket.intercept = ({ kind, headers }) => {
      if (!/^(PutObject|UploadPart)$/.test(kind)) return;
      checksums.push(Object.keys(headers).filter((name) => /md5|checksum|trailer/i.test(name)));
    };
    const own = () => new PutObjectCommand({ Bucket: bucket.name, Key: 'own', Body: 'x' });
    await bucket.client.send(own());
    await upload({ d: { a: 'A', large: seededBytes(9) } }, bucket);
    await bucket.client.send(own());
    expect(checksums.slice(1, -1)).toEqual(Array(4).fill(['content-md5']));
    expect(checksums.at(-1)).toContain('x-amz-checksum-crc32');
  },
);
