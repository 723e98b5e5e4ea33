import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';

test.each([
  ['backup', (out) => ['test-data/music', out], 'Backed up'],
  ['music', (out) => ['test-data/music', out, '--what-if'], 'playlist.m3u8'],
  ['sandbox', () => ['test-data/music', 'ls > LIST'], 'Not applied'],
  ['mocking', (out) => ['create', out], 'Created'],
])('the %s example runs from the command line', async (name, argsFor, expectedOutput) => {
  await using drive = await testDrive({}, { backend: 'disk' });
  const args = ['tsx', `packages/examples/src/${name}.ts`, ...argsFor(drive.path('out'))];
  expect((await promisify(execFile)('npx', args)).stdout).toContain(expectedOutput);
});
