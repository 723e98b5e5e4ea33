import { fakeServer, realServer } from '@treeport/test-support/s3-bucket';

/**
 * The server to test against: Ceph under `npm run test:s3`, and otherwise an in-process fake. A test
 * file that uses it must be imported by s3-fs.release.test.ts, so that it runs against both.
 */
export const server = process.env.TREEPORT_S3_ENDPOINT ? realServer() : fakeServer();
