import { s3Fs } from 'treeport/s3';
import { expect, test } from 'vitest';
import { clientOf, fakeServer } from '@treeport/test-support/s3-bucket';
import { describeBehaviour } from './support/behaviour.ts';
import { describeCommits } from './support/commits.ts';
import { describeDeploys } from './support/deploys.ts';
import { describeFaults } from './support/faults.ts';
import { describeRetries } from './support/retries.ts';

const server = fakeServer();
describeBehaviour(server);
describeFaults(server);
describeCommits(server);
describeDeploys(server);
describeRetries(server);

const client = clientOf(server);

test.each([
  [undefined, 'the options must be an object'],
  [{ bucket: 'b' }, '"client" must be an S3Client'],
  [{ client }, `"bucket" must be a bucket's name`],
  [{ client, bucket: 's3://b' }, 'without s3://'],
  [{ client, bucket: 'b', prefix: 'a/../b' }, 'without //, . or ..'],
  [{ client, bucket: 'b', headers: {} }, '"headers" must be a function'],
  [{ client, bucket: 'b', prefx: 'a' }, 'did you mean "prefix"'],
])('bad options are refused: %#', (options, words) => {
  expect(() => s3Fs(options)).toThrow(words);
});
