// Random changes to a small tree in memory, and a file system that simulates a kill.
import fc from 'fast-check';
import { FileSystemError, overlayFs } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { renameHeavyCall, writeDenseTree } from '@treeport/test-support/dense-tree';
import { applyCall } from '@treeport/test-support/random-calls';
import { snapshot } from '@treeport/test-support/snapshot';

export const ROOT = '/r';
export const randomCalls = (maxLength = 25) =>
  fc.array(renameHeavyCall(), { maxLength, size: 'max' });
export const snapshotOf = (fs, options = { owners: true }) => snapshot(fs, ROOT, options);

export function denseBase() {
  const base = memoryFs();
  writeDenseTree(base, ROOT);
  return base;
}

export async function applyCalls(fs, calls, root = ROOT) {
  for (const call of calls) await applyCall(fs.sync, root, call);
  return fs;
}

/** An overlay on the dense tree in memory, after these calls. */
export async function overlayAfter(calls, wrap = (base) => base) {
  const base = denseBase();
  return { base, fs: await applyCalls(overlayFs(wrap(base)), calls) };
}

/** Resolves to the error that `run` throws, or to undefined. */
export const errorOf = (run) =>
  (async () => run())().then(
    () => undefined,
    (error) => error,
  );

const WRITES = ['writeFile', 'copyFile', 'mkdir', 'rename', 'unlink', 'rmdir', 'symlink', 'link'];
const SETTINGS = ['chmod', 'setMtime', 'setTimes', 'setOwner'];

/** Simulates a kill: after `budget.writes` writes, every further one fails without effect. */
export function killableFs(base, budget) {
  const fs = { ...base };
  for (const name of [...WRITES, ...SETTINGS]) {
    fs[name] = async (...args) => {
      if (budget.writes-- <= 0) throw new FileSystemError('EIO', name, args[0]);
      return base[name](...args);
    };
  }
  return fs;
}
