import nodeApi from 'node:fs';
import { fromNodeFs } from 'treeport';
import { checkFileSystem, testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { stack } from '@treeport/test-support/stacks';
import { SKIPPED_CHECKS } from './skipped.js';

/** Returns a fixture on disk without `symlink`, since wine cannot create symlinks. */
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
])('%s passes checkFileSystem on Windows', async (name, createFixture) => {
  const { failures } = await checkFileSystem(createFixture);
  const skipped = name === 'memory' ? {} : SKIPPED_CHECKS;
  expect(failures.filter(({ check }) => !(check in skipped))).toEqual([]);
});
