import nodeApi from 'node:fs';
import { createNodeFs, fromNodeFs, nodeFs } from 'treeport';
import { checkFileSystem, testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { stack, STACKS } from '@treeport/test-support/stacks';

const PASSED = { passed: true, failures: [] };
const onDisk = () => testDrive({}, { backend: 'disk' });

test.each([
  ['nodeFs', nodeFs],
  ['a disk adapter that never blocks', createNodeFs({ neverBlock: true })],
  ['node:fs, wrapped', fromNodeFs(nodeApi)],
])('%s passes checkFileSystem', async (_, fs) => {
  expect(await checkFileSystem(async () => ({ ...(await onDisk()), fs }))).toEqual(PASSED);
});

test.each(STACKS)('the adapter stack "%s" passes checkFileSystem on disk', async (name) => {
  expect(await checkFileSystem(async () => stack(name, await onDisk()))).toEqual(PASSED);
});
