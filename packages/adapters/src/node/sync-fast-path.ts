/* eslint no-empty: ['error', { allowEmptyCatch: true }] */
import fs from 'node:fs';
import type { CompleteFileSystem } from '@treeport/fs';
import {
  DISK_STORE,
  isGarbled,
  isRounded,
  statOf,
  toEntries,
  toSeconds,
} from '../node-like/conversions.ts';
import { isOrdinary } from './copy-file.ts';
import { isSurelyReal } from './symlink-free-path.ts';

type Sync = CompleteFileSystem['sync'];

const WITH_TYPES = { withFileTypes: true } as const;
const QUIETLY = { throwIfNoEntry: false } as const;
const store = () => DISK_STORE;

/**
 * The calls that a copy makes for every entry, straight to `node:fs`. Code that runs between two
 * system calls runs cold, so the general adapter's layers cost a tenth of a copy. Only plain success
 * is handled here: an odd argument or any error goes to `general`, which decides and words it.
 */
export function withFastLane(general: Sync, timeStepsPerSecond: number): Sync {
  /** The last small, dense file that was looked at, which saves looking again to copy it. */
  let lastOrdinary: unknown;

  return {
    ...general,

    stat(path) {
      try {
        const stats = isPlain(path) && fs.statSync(path, QUIETLY);
        if (stats && !isRounded(stats)) return statOf(stats, store);
      } catch {}
      return general.stat(path);
    },

    lstat(path) {
      try {
        const stats = isPlain(path) && fs.lstatSync(path, QUIETLY);
        if (stats && isOrdinary(stats)) lastOrdinary = path;
        if (stats && !isRounded(stats)) return statOf(stats, store);
      } catch {}
      return general.lstat(path);
    },

    realpath(path) {
      try {
        if (isPlain(path) && isSurelyReal(path)) return path;
        const name = isPlain(path) && fs.realpathSync.native(path);
        if (name && !isGarbled({ name })) return name;
      } catch {}
      return general.realpath(path);
    },

    readdir(path) {
      try {
        const dirents = isPlain(path) && fs.readdirSync(path, WITH_TYPES);
        if (dirents && !dirents.some(isGarbled)) return toEntries(dirents);
      } catch {}
      return general.readdir(path);
    },

    copyFile(from, to) {
      try {
        const isKnown = from === lastOrdinary;
        lastOrdinary = undefined;
        if (isPlain(from) && isPlain(to) && (isKnown || isOrdinary(fs.statSync(from))))
          return fs.copyFileSync(from, to, fs.constants.COPYFILE_EXCL);
      } catch {}
      general.copyFile(from, to);
    },

    setMtime(path, mtimeMs) {
      try {
        if (isPlain(path) && Number.isFinite(mtimeMs)) {
          return fs.utimesSync(path, Date.now() / 1000, toSeconds(mtimeMs, timeStepsPerSecond));
        }
      } catch {}
      general.setMtime(path, mtimeMs);
    },

    rename(from, to) {
      try {
        if (isPlain(from) && isPlain(to)) return fs.renameSync(from, to);
      } catch {}
      general.rename(from, to);
    },
  };
}

function isPlain(path: unknown): boolean {
  return typeof path === 'string' && path.isWellFormed();
}
