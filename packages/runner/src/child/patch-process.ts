// Patches the per-process state that affects file access, which the parent process's file system
// cannot observe: the working directory, `.env` loading, the umask and `os.tmpdir()`.
import os from 'node:os';
import { parseEnv } from 'node:util';
import { attempt, failed, type Task } from '@treeport/fs';
import type { NodeFs } from '@treeport/interop';
import type { RemoteTaskFs } from './fs-client.ts';

/**
 * Emulates `cwd` and `chdir`. A real `chdir` cannot enter a directory that only the overlay has.
 */
export function patchWorkingDirectory(fs: NodeFs, state: { cwd: string }): void {
  process.cwd = () => state.cwd;
  process.chdir = (path) => {
    try {
      // The trailing slash makes this fail with `ENOTDIR` for a file.
      const next = fs.realpathSync.native(`${path}/`);
      fs.accessSync(next, fs.constants.X_OK);
      state.cwd = next;
    } catch (error) {
      throw Object.assign(error as Error, { syscall: 'chdir', path: state.cwd, dest: path });
    }
  };
}

/**
 * Node's `loadEnvFile` reads the disk natively, which would bypass `--hide` and pending changes.
 */
export function patchLoadEnvFile(fs: NodeFs): void {
  process.loadEnvFile = (path = '.env') => {
    for (const [name, value] of Object.entries(parseEnv(fs.readFileSync(path, 'utf8')))) {
      process.env[name] ??= value as string;
    }
  };
}

/**
 * Makes `process.umask()` take effect. The parent process creates files under its own umask,
 * `inherited`. While the program's differs, each new file or directory gets a `chmod` to the mode
 * it should have.
 */
export function withProgramUmask(io: RemoteTaskFs, inherited: number): RemoteTaskFs {
  let umask = inherited;
  const setUmask: (mask?: string | number) => number = process.umask.bind(process);
  process.umask = (mask?: string | number) => {
    const old = setUmask(mask);
    umask = setUmask();
    return old;
  };

  function* createWithUmask<T>(path: string, mode: number, task: Task<T>): Task<T> {
    const isNew = umask !== inherited && failed(yield* attempt(io.stat(path)));
    const result = yield* task;
    if (isNew)
      yield* io.chmod(path, ((yield* io.stat(path)).mode & ~0o777) | (mode & 0o777 & ~umask));
    return result;
  }

  return {
    ...io,
    mkdir: (path, options) =>
      createWithUmask(path, options?.mode ?? 0o777, io.mkdir(path, options)),
    openFile: (path, options) =>
      createWithUmask(path, options?.mode ?? 0o666, io.openFile(path, options)),
    writeFile: (path, data, options) =>
      createWithUmask(path, options?.mode ?? 0o666, io.writeFile(path, data, options)),
  };
}

/** Reports the first call of `os.tmpdir()`, which helps to distinguish temp files from backups. */
export function watchTmpdir(report: () => void): void {
  const original = os.tmpdir;
  let isReported = false;
  function tmpdir(): string {
    if (!isReported) report();
    isReported = true;
    return original();
  }
  // Like Node's own function, it converts to its result in a string: `${os.tmpdir}`.
  os.tmpdir = Object.assign(tmpdir, { [Symbol.toPrimitive]: tmpdir });
}
