import fc from 'fast-check';
import { FileSystemError, overlayFs } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { renameHeavyCall, writeDenseTree } from '@treeport/test-support/dense-tree';
import { applyCall } from '@treeport/test-support/random-calls';
import { snapshot } from '@treeport/test-support/snapshot';

export const ROOT = '/r';
export const busyCalls = (maxLength = 25) =>
  fc.array(renameHeavyCall(), { maxLength, size: 'max' });
export const look = (fs, options = { owners: true }) => snapshot(fs, ROOT, options);

export function busyBase() {
  const base = memoryFs();
  writeDenseTree(base, ROOT);
  return base;
}

export async function playAll(fs, calls, root = ROOT) {
  for (const call of calls) await applyCall(fs.sync, root, call);
  return fs;
}

/** An overlay on a busy tree in memory, after these calls. */
export async function heldAfter(calls, wrap = (base) => base) {
  const base = busyBase();
  return { base, fs: await playAll(overlayFs(wrap(base)), calls) };
}

export const outcomeOf = (run) =>
  (async () => run())().then(
    () => undefined,
    (error) => error,
  );

const WRITES = ['writeFile', 'copyFile', 'mkdir', 'rename', 'unlink', 'rmdir', 'symlink', 'link'];
const SETTINGS = ['chmod', 'setMtime', 'setTimes', 'setOwner'];

/** From its write with the number `fuse.left` on, it changes nothing any more, as after a kill. */
export function mortal(base, fuse) {
  const fs = { ...base };
  for (const name of [...WRITES, ...SETTINGS]) {
    fs[name] = async (...args) => {
      if (fuse.left-- <= 0) throw new FileSystemError('EIO', name, args[0]);
      return base[name](...args);
    };
  }
  return fs;
}
