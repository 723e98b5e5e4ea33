import { confineFs, copyTree, readTree } from 'treeport/core';
import { testDrive } from 'treeport/testing';
import { onTestFinished } from 'vitest';

/**
 * Writes `files` to this run's backend, behind a sandbox, so that a test can use short absolute
 * paths. `copy` is a deleting copy from `/s`, through `wrap(fs)`.
 */
export async function sandboxFixture(files, wrap = (fs) => fs) {
  const drive = await testDrive(files, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  const fs = confineFs(drive.fs, drive.root);
  const copy = (options, to = '/t') =>
    copyTree('/s', to, { fs: wrap(fs), deleteExtraneous: true, ...options });
  return { fs, copy, tree: (path = '/') => readTree(fs, path) };
}
