// Calls `node:fs` directly for the sync operations that a copy makes on every entry. JavaScript
// runs unusually slowly between system calls, so the layers of the general adapter would cost a
// tenth of a copy's time.
/* eslint no-empty: ['error', { allowEmptyCatch: true }] */
import fs from 'node:fs';
import type { CompleteFileSystem } from '@treeport/fs';
import {
  DISK_STORE,
  hasImpreciseInode,
  hasReplacementChar,
  toEntries,
  toStat,
  toUtimesSeconds,
} from '../node-like/conversions.ts';
import { isSmallDenseFile } from './copy-file.ts';
import { isKnownRealPath } from './symlink-free-path.ts';

type SyncMethods = CompleteFileSystem['sync'];

const WITH_TYPES = { withFileTypes: true } as const;
const NO_THROW_IF_MISSING = { throwIfNoEntry: false } as const;
const store = () => DISK_STORE;

/**
 * Returns `base` with fast paths for seven methods. Each handles only ordinary success. After any
 * error or unusual argument it repeats the call on `base`, which validates and reports it. That is
 * why the `catch` blocks are empty.
 */
export function withSyncFastPath(base: SyncMethods, timeStepsPerSecond: number): SyncMethods {
  /** The last path that `lstat` found to be a small, dense file. Saves `copyFile` a stat. */
  let lastSmallDenseFile: unknown;

  return {
    ...base,

    stat(path) {
      try {
        const stats = isUtf8Path(path) && fs.statSync(path, NO_THROW_IF_MISSING);
        if (stats && !hasImpreciseInode(stats)) return toStat(stats, store);
      } catch {}
      return base.stat(path);
    },

    lstat(path) {
      try {
        const stats = isUtf8Path(path) && fs.lstatSync(path, NO_THROW_IF_MISSING);
        if (stats && isSmallDenseFile(stats)) lastSmallDenseFile = path;
        if (stats && !hasImpreciseInode(stats)) return toStat(stats, store);
      } catch {}
      return base.lstat(path);
    },

    realpath(path) {
      try {
        if (isUtf8Path(path) && isKnownRealPath(path)) return path;
        const name = isUtf8Path(path) && fs.realpathSync.native(path);
        if (name && !hasReplacementChar({ name })) return name;
      } catch {}
      return base.realpath(path);
    },

    readdir(path) {
      try {
        const dirents = isUtf8Path(path) && fs.readdirSync(path, WITH_TYPES);
        if (dirents && !dirents.some(hasReplacementChar)) return toEntries(dirents);
      } catch {}
      return base.readdir(path);
    },

    copyFile(from, to) {
      try {
        const wasJustChecked = from === lastSmallDenseFile;
        lastSmallDenseFile = undefined;
        const isUtf8 = isUtf8Path(from) && isUtf8Path(to);
        if (isUtf8 && (wasJustChecked || isSmallDenseFile(fs.statSync(from))))
          return fs.copyFileSync(from, to, fs.constants.COPYFILE_EXCL);
      } catch {}
      base.copyFile(from, to);
    },

    setMtime(path, mtimeMs) {
      try {
        if (isUtf8Path(path) && Number.isFinite(mtimeMs)) {
          const mtime = toUtimesSeconds(mtimeMs, timeStepsPerSecond);
          return fs.utimesSync(path, Date.now() / 1000, mtime);
        }
      } catch {}
      base.setMtime(path, mtimeMs);
    },

    rename(from, to) {
      try {
        if (isUtf8Path(from) && isUtf8Path(to)) return fs.renameSync(from, to);
      } catch {}
      base.rename(from, to);
    },
  };
}

/** Whether `node:fs` can take the path as it is: a string with no escaped non-UTF-8 bytes. */
function isUtf8Path(path: unknown): boolean {
  return typeof path === 'string' && path.isWellFormed();
}
