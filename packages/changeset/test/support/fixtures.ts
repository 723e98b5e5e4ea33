// Fixtures on the running test project's backend: memory or disk.
import { confineFs, overlayFs } from 'treeport/core';
import { mockFs, testDrive } from 'treeport/testing';
import { onTestFinished } from 'vitest';
import { overlayFixture } from '@treeport/test-support/overlay-fixture';

/** A test drive with `tree`. `at` converts a relative path to a real one. */
export async function driveFixture(tree) {
  const drive = await testDrive(tree, { backend: process.env.TREEPORT_BACKEND });
  onTestFinished(() => drive.dispose());
  return { drive, disk: drive.fs, at: drive.path };
}

export const COMMIT_TREE = { a: 'A', b: 'BB', d: { c: 'C', sub: { e: 'E' } } };

/** An overlay on a mock of the drive, with no sandbox in between to change the calls. */
export async function commitFixture(tree = COMMIT_TREE, wrap = (base) => base) {
  const { drive, at } = await driveFixture(tree);
  const base = mockFs(drive.fs);
  const fs = overlayFs(wrap(base));
  const changes = () =>
    fs.changes().map(({ kind, path }) => `${kind} ${path.slice(drive.root.length + 1)}`);
  return { drive, base, fs, at, changes };
}

export const REVIEW_TREE = { a: 'A\n', b: 'B\n', d: { c: 'C\n', e: 'E\n' } };

/** An overlay whose `/` has `tree`. `pending` lists its changes as strings. */
export async function reviewFixture(tree = REVIEW_TREE, wrap = (base) => base, options = {}) {
  const { base, fs, stored } = await overlayFixture(tree, options, wrap);
  const pending = () => fs.changes().map(({ kind, path }) => `${kind} ${path}`);
  return { base, fs, pending, stored };
}

export const PLAN_TREE = { a: 'A', b: 'B', d: { c: 'C' } };
export const EDITED_PLAN_TREE = { a: 'new', e: { c: 'C' }, n: 'N' };

/** Turns `PLAN_TREE` into `EDITED_PLAN_TREE`. */
export async function editPlanTree(fs) {
  await fs.writeFile('/a', 'new');
  await fs.unlink('/b');
  await fs.rename('/d', '/e');
  await fs.writeFile('/n', 'N');
}

/** An overlay `fs` on `ci` to save plans from, a `checkout` to apply them to, and `plans`. */
export async function savedPlanFixture(checkoutTree = PLAN_TREE) {
  const { drive } = await driveFixture({ ci: PLAN_TREE, other: checkoutTree, plans: {} });
  const [ci, checkout, plans] = ['ci', 'other', 'plans'].map((name) =>
    confineFs(drive.fs, drive.path(name)),
  );
  return { drive, fs: overlayFs(ci), ci, checkout, plans };
}
