// The fixture for tests of an overlay on a base.
import { confineFs, overlayFs, readTree } from 'treeport/core';
import { mockFs, testDrive } from 'treeport/testing';
import { onTestFinished } from 'vitest';

/** A mocked file system with `tree` at `/`, on the backend of the running test project. */
export async function baseFixture(tree) {
  const drive = await testDrive(tree, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  return mockFs(confineFs(drive.fs, drive.root));
}

/** An overlay on `baseFixture`. A write through `base` simulates an outside change. */
export async function overlayFixture(tree, options = {}, wrap = (base) => base) {
  const base = await baseFixture(tree);
  const fs = overlayFs(wrap(base), options);
  const conflicts = async () =>
    (await fs.conflicts()).map(({ path, reason }) => `${path} ${reason}`);
  return { base, fs, conflicts, stored: () => readTree(base, '/') };
}
