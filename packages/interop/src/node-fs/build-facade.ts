// Builds the facade object: maps each name of `node:fs` to its task, in the sync, callback and
// promise styles. To add a function, write its task in calls/ and list it in a table here.
import type { Task } from '@treeport/fs';
import {
  access,
  chmod,
  chown,
  exists,
  lchmod,
  lchown,
  lutimes,
  statFunction,
  utimes,
} from './calls/attributes.ts';
import { copyFile, readFile, truncate, writeFileFunction } from './calls/contents.ts';
import { cp } from './calls/cp.ts';
import { mkdir, mkdtemp, readdir } from './calls/directories.ts';
import {
  link,
  nativeRealpath,
  readlink,
  realpath,
  rename,
  rm,
  rmdir,
  symlink,
  unlink,
} from './calls/entries.ts';
import { glob } from './calls/glob.ts';
import {
  runWithCallback,
  toCallbackFunction,
  toPromiseFunction,
  toSyncFunction,
  type FsFunction,
} from './core/api-styles.ts';
import { parseOptions, toUnixTimestamp } from './core/arguments.ts';
import type { FsContext } from './core/context.ts';
import { invalidArgType } from './core/errors.ts';
import { constants } from './core/host.ts';
import { Dirent, Stats } from './core/stats.ts';
import { Dir, opendir } from './dir.ts';
import { acceptingFileHandle, NodeFileHandle } from './file-handle.ts';
import { createStreamApi, type StreamApi } from './streams.ts';
import { unsupportedPromiseStubs, unsupportedStubs } from './unsupported.ts';
import * as descriptors from './calls/descriptors.ts';

type FunctionTable = Readonly<Record<string, FsFunction>>;

const { open, close, fstat, fsync, fdatasync, ftruncate, fchmod, fchown, futimes } = descriptors;

/**
 * Functions that take a path. Each gets all three styles, unless an override below replaces one.
 */
const PATH_FUNCTIONS: FunctionTable = {
  access,
  chmod,
  chown,
  copyFile,
  cp,
  lchmod,
  lchown,
  link,
  lutimes,
  mkdir,
  mkdtemp,

  open,
  opendir,
  readdir,
  readFile,
  readlink,
  realpath,
  rename,
  rm,
  rmdir,
  symlink,
  glob,
  truncate,
  unlink,
  utimes,
  stat: statFunction('stat'),
  lstat: statFunction('lstat'),
  writeFile: writeFileFunction('w'),
  appendFile: writeFileFunction('a'),
};

/** Functions that take a descriptor. Their promise style is a method of `FileHandle`. */
const DESCRIPTOR_FUNCTIONS: FunctionTable = {
  close,
  fstat,
  fsync,
  fdatasync,
  ftruncate,
  fchmod,
  fchown,
  futimes,
};

/**
 * Functions with two results, a byte count and the caller's buffer, and the property names that
 * `util.promisify` uses for them. The sync style returns only the count.
 */
const TRANSFER_RESULT_KEYS = {
  read: ['bytesRead', 'buffer'],
  readv: ['bytesRead', 'buffers'],
  write: ['bytesWritten', 'buffer'],
  writev: ['bytesWritten', 'buffers'],
} as const;

/** Additions and replacements for the sync style. */
const SYNC_OVERRIDES: FunctionTable = {
  exists,
  openAsBlob,
  mkdtempDisposable: mkdtempDisposableFunction('sync'),
  stat: statFunction('stat', { supportsThrowIfNoEntry: true }),
  lstat: statFunction('lstat', { supportsThrowIfNoEntry: true }),
};

/** Additions and replacements for `fs.promises`. */
const PROMISE_OVERRIDES: FunctionTable = {
  realpath: nativeRealpath,
  mkdtempDisposable: mkdtempDisposableFunction('async'),
  readFile: acceptingFileHandle(readFile),
  writeFile: acceptingFileHandle(writeFileFunction('w', { acceptsIterables: true })),
  appendFile: acceptingFileHandle(writeFileFunction('a', { acceptsIterables: true })),
};

const PROMISIFY_CUSTOM = Symbol.for('nodejs.util.promisify.custom');

/**
 * Returns an object with every property of `node:fs`, all own and enumerable so it can be spread.
 */
export function buildFacade(context: FsContext): Record<string, unknown> {
  const fs: Record<string, unknown> = {};
  const streams = createStreamApi(fs);
  const { F_OK, R_OK, W_OK, X_OK } = constants;
  const implemented = {
    ...buildSyncApi(context),
    ...buildCallbackApi(context),
    ...streams,
    ...{ Dir, Dirent, Stats, constants, F_OK, R_OK, W_OK, X_OK },
    _toUnixTimestamp: toUnixTimestamp,
    openAsBlob: toPromiseFunction(context, openAsBlob),
    promises: buildPromisesApi(context, streams),
  };
  return Object.assign(fs, unsupportedStubs(context), implemented);
}

function buildSyncApi(context: FsContext) {
  const api: Record<string, object> = {};
  for (const [name, fn] of Object.entries({
    ...PATH_FUNCTIONS,
    ...DESCRIPTOR_FUNCTIONS,
    ...SYNC_OVERRIDES,
  })) {
    api[`${name}Sync`] = toSyncFunction(context, name, fn);
  }
  for (const name of Object.keys(TRANSFER_RESULT_KEYS) as (keyof typeof TRANSFER_RESULT_KEYS)[]) {
    const transfer = toSyncFunction(context, name, descriptors[name]);
    api[`${name}Sync`] = (...args: unknown[]) => transfer(...args)[0];
  }
  Object.assign(api.realpathSync!, { native: toSyncFunction(context, 'realpath', nativeRealpath) });
  return api;
}

function buildCallbackApi(context: FsContext) {
  const api: Record<string, object> = {};
  for (const [name, fn] of Object.entries({ ...PATH_FUNCTIONS, ...DESCRIPTOR_FUNCTIONS })) {
    api[name] = toCallbackFunction(context, fn);
  }
  for (const [name, [countKey, bufferKey]] of Object.entries(TRANSFER_RESULT_KEYS)) {
    const fn = descriptors[name as keyof typeof TRANSFER_RESULT_KEYS];
    const toResultObject = ([count, buffer]: descriptors.TransferResult) => ({
      [countKey]: count,
      [bufferKey]: buffer,
    });
    api[name] = Object.assign(
      toCallbackFunction(context, fn, (result) => result),
      {
        [PROMISIFY_CUSTOM]: (...args: unknown[]) =>
          toPromiseFunction(context, fn)(...args).then(toResultObject),
      },
    );
  }
  Object.assign(api.realpath!, { native: toCallbackFunction(context, nativeRealpath) });
  // The callback of `close` is optional.
  api.close = (fd: unknown, callback: unknown = rethrow) =>
    runWithCallback(close(context, fd), callback);
  // The callback of `exists` has no error argument.
  api.exists = Object.assign(
    (path: unknown, callback: unknown) => {
      if (typeof callback !== 'function') throw invalidArgType('cb', 'of type function', callback);
      const onResult = callback as (doesExist: boolean) => void;
      runWithCallback(exists(context, path), (_: unknown, doesExist = false) =>
        onResult(doesExist),
      );
    },
    { [PROMISIFY_CUSTOM]: toPromiseFunction(context, exists) },
  );
  return api;
}

function buildPromisesApi(context: FsContext, streams: StreamApi) {
  const api: Record<string, unknown> = { ...unsupportedPromiseStubs(context), constants };
  for (const [name, fn] of Object.entries({ ...PATH_FUNCTIONS, ...PROMISE_OVERRIDES })) {
    api[name] = toPromiseFunction(context, fn);
  }
  api.glob = async function* (...args: unknown[]) {
    yield* await toPromiseFunction(context, glob)(...args);
  };
  const openDescriptor = toPromiseFunction(context, open);
  api.open = async (...args: unknown[]) =>
    new NodeFileHandle(context, streams, await openDescriptor(...args));
  return api;
}

/** The default callback of `close`: an error becomes an uncaught exception, as in Node. */
function rethrow(error: Error | null): void {
  if (error) throw error;
}

function* openAsBlob(context: FsContext, path: unknown, options?: unknown): Task<Blob> {
  const { type = '' } = parseOptions(options);
  return new Blob([yield* readFile(context, path)], { type: type as string });
}

/** Returns `mkdtempDisposable`, whose result removes the directory in the given mode. */
function mkdtempDisposableFunction(mode: 'sync' | 'async'): FsFunction {
  return function* (context, ...args) {
    const path = yield* mkdtemp(context, args[0], args[1]);
    const rmFunction =
      mode === 'sync' ? toSyncFunction(context, 'rm', rm) : toPromiseFunction(context, rm);
    const remove = () => rmFunction(path, { recursive: true, force: true });
    return { path, remove, [mode === 'sync' ? Symbol.dispose : Symbol.asyncDispose]: remove };
  };
}
