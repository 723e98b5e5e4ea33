// Which task stands behind each name of `node:fs`.
import type { Task } from '@treeport/fs';
import {
  access,
  chmod,
  chown,
  describing,
  exists,
  lchmod,
  lchown,
  lutimes,
  utimes,
} from './calls/attributes.ts';
import { copyFile, readFile, truncate, writing } from './calls/contents.ts';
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
import { callbackForm, promiseForm, syncForm, withCallback, type Call } from './core/api-styles.ts';
import { optionsOf, secondsOf } from './core/arguments.ts';
import type { System } from './core/context.ts';
import { wrongType } from './core/errors.ts';
import { constants } from './core/host.ts';
import { Dirent, Stats } from './core/stats.ts';
import { Dir, opendir } from './dir.ts';
import { FileHandle, takingHandle } from './file-handle.ts';
import { streamsOn, type Streams } from './streams.ts';
import { promisedRefusals, refusals } from './unsupported.ts';
import * as descriptors from './calls/descriptors.ts';

type Calls = Readonly<Record<string, Call>>;

const { open, close, fstat, fsync, fdatasync, ftruncate, fchmod, fchown, futimes } = descriptors;

/** In all three forms, unless one below says otherwise. */
const BY_PATH: Calls = {
  ...{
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
  },
  ...{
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
  },
  ...{ glob, truncate, unlink, utimes },
  stat: describing('stat'),
  lstat: describing('lstat'),
  writeFile: writing('w'),
  appendFile: writing('a'),
};

/** Sync and with a callback. Their promise forms are the methods of `FileHandle`. */
const BY_DESCRIPTOR: Calls = {
  close,
  fstat,
  fsync,
  fdatasync,
  ftruncate,
  fchmod,
  fchown,
  futimes,
};

/** These give a count and the caller's buffer, which `util.promisify` must name. */
const MOVING = {
  read: ['bytesRead', 'buffer'],
  readv: ['bytesRead', 'buffers'],
  write: ['bytesWritten', 'buffer'],
  writev: ['bytesWritten', 'buffers'],
} as const;

const SYNC_ONLY: Calls = {
  exists,
  openAsBlob,
  mkdtempDisposable: disposable('sync'),
  stat: describing('stat', true),
  lstat: describing('lstat', true),
};

const PROMISED_ONLY: Calls = {
  realpath: nativeRealpath,
  mkdtempDisposable: disposable('async'),
  readFile: takingHandle(readFile),
  writeFile: takingHandle(writing('w', true)),
  appendFile: takingHandle(writing('a', true)),
};

const PROMISIFIED = Symbol.for('nodejs.util.promisify.custom');

/** An object with every property of `node:fs`, all own and enumerable. */
export function assemble(system: System): Record<string, unknown> {
  const fs: Record<string, unknown> = {};
  const streams = streamsOn(fs);
  const { F_OK, R_OK, W_OK, X_OK } = constants;
  Object.assign(fs, refusals(system), syncForms(system), callbackForms(system), streams, {
    ...{ Dir, Dirent, Stats, constants, F_OK, R_OK, W_OK, X_OK },
    _toUnixTimestamp: secondsOf,
    openAsBlob: promiseForm(system, openAsBlob),
    promises: promiseForms(system, streams),
  });
  return fs;
}

function syncForms(system: System) {
  const forms: Record<string, object> = {};
  for (const [name, call] of Object.entries({
    ...BY_PATH,
    ...BY_DESCRIPTOR,
    ...SYNC_ONLY,
  })) {
    forms[`${name}Sync`] = syncForm(system, name, call);
  }
  for (const name of Object.keys(MOVING) as (keyof typeof MOVING)[]) {
    const move = syncForm(system, name, descriptors[name]);
    forms[`${name}Sync`] = (...args: unknown[]) => move(...args)[0];
  }
  Object.assign(forms.realpathSync!, {
    native: syncForm(system, 'realpath', nativeRealpath),
  });
  return forms;
}

function callbackForms(system: System) {
  const forms: Record<string, object> = {};
  for (const [name, call] of Object.entries({ ...BY_PATH, ...BY_DESCRIPTOR })) {
    forms[name] = callbackForm(system, call);
  }
  for (const [name, [count, given]] of Object.entries(MOVING)) {
    const call = descriptors[name as keyof typeof MOVING];
    const named = ([first, second]: descriptors.Moved) => ({
      [count]: first,
      [given]: second,
    });
    forms[name] = Object.assign(
      callbackForm(system, call, (moved) => moved),
      {
        [PROMISIFIED]: (...args: unknown[]) => promiseForm(system, call)(...args).then(named),
      },
    );
  }
  Object.assign(forms.realpath!, {
    native: callbackForm(system, nativeRealpath),
  });
  forms.close = (fd: unknown, callback: unknown = throwIfAny) =>
    withCallback(close(system, fd), callback);
  forms.exists = Object.assign(
    (path: unknown, callback: unknown) => {
      if (typeof callback !== 'function') throw wrongType('cb', 'of type function', callback);
      const answer = callback as (isThere: boolean) => void;
      withCallback(exists(system, path), (_: unknown, isThere = false) => answer(isThere));
    },
    { [PROMISIFIED]: promiseForm(system, exists) },
  );
  return forms;
}

function promiseForms(system: System, streams: Streams) {
  const forms: Record<string, unknown> = { ...promisedRefusals(system), constants };
  for (const [name, call] of Object.entries({ ...BY_PATH, ...PROMISED_ONLY })) {
    forms[name] = promiseForm(system, call);
  }
  forms.glob = async function* (...args: unknown[]) {
    yield* await promiseForm(system, glob)(...args);
  };
  const opening = promiseForm(system, open);
  forms.open = async (...args: unknown[]) =>
    new FileHandle(system, streams, await opening(...args));
  return forms;
}

function throwIfAny(error: Error | null): void {
  if (error) throw error;
}

function* openAsBlob(system: System, path: unknown, options?: unknown): Task<Blob> {
  const { type = '' } = optionsOf(options);
  return new Blob([yield* readFile(system, path)], { type: type as string });
}

function disposable(mode: 'sync' | 'async'): Call {
  return function* (system, ...args) {
    const path = yield* mkdtemp(system, args[0], args[1]);
    const form = mode === 'sync' ? syncForm(system, 'rm', rm) : promiseForm(system, rm);
    const remove = () => form(path, { recursive: true, force: true });
    return {
      path,
      remove,
      [mode === 'sync' ? Symbol.dispose : Symbol.asyncDispose]: remove,
    };
  };
}
