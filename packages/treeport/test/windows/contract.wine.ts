import nodeApi from 'node:fs';
import { fromNodeFs } from 'treeport';
import { checkFileSystem, testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { stack } from '@treeport/test-support/stacks';
import { SKIPPED_CHECKS } from './skipped.js';

/** Wine makes no symbolic links, so the clauses that need one do not apply. */
async function onDisk(fs) {
  const drive = await testDrive({}, { backend: 'disk' });
  const { sync, ...rest } = fs ?? drive.fs;
  return { ...drive, fs: { ...rest, symlink: undefined, sync: { ...sync, symlink: undefined } } };
}

test.each([
  ['memory', () => testDrive()],
  ['the disk', () => onDisk()],
  ['node:fs, wrapped', () => onDisk(fromNodeFs(nodeApi))],
  ['an overlay', async () => stack('overlay', await onDisk())],
  ['a mounted sandbox with rules', async () => stack('mounted on rules', await onDisk())],
])('%s keeps the contract', async (name, makeFs) => {
  const { failures } = await checkFileSystem(makeFs);
  const skipped = name === 'memory' ? {} : SKIPPED_CHECKS;
  expect(failures.filter(({ check }) => !(check in skipped))).toEqual([]);
});
