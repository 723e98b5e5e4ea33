import { FileSystemError, refuse, restate } from '../errors.ts';
import { OPERATIONS, pathArgument, type FileSystem, type Operation } from '../port.ts';
import type { HandleIo, Io } from './io.ts';
import { runAsync, runSync, type Task } from './task.ts';

/** An operation of the port or of a handle. */
export type CallName = Operation | keyof HandleIo;

export interface AdapterSettings {
  /** Whether to offer `sync`. */
  readonly sync: boolean;
  /** Drives each call; an adapter replaces these to lock or to pace. */
  readonly driveSync?: <T>(task: Task<T>, name: CallName) => T;
  readonly driveAsync?: <T>(task: Task<T>, name: CallName, args: unknown[]) => Promise<T>;
  /** Keeps nothing of an error but its code. */
  readonly hideCauses?: boolean;
}

type Tasks = Partial<Record<CallName, (...args: unknown[]) => Task<unknown>>>;

/** Makes a file system, async and sync, from one set of tasks: the reverse of `ioOf`. */
export function adapterOf(io: Io, settings: AdapterSettings): FileSystem {
  const { driveSync = runSync, driveAsync = runAsync, hideCauses } = settings;

  function label(error: unknown, name: string, path: string): FileSystemError {
    const restated = restate(error, name, path);
    return hideCauses ? new FileSystemError(restated.code, name, path) : restated;
  }

  function syncMethods(tasks: Tasks, names: readonly CallName[], openPath?: string): object {
    return methods(tasks, names, (name, start) => (...args) => {
      try {
        checkArguments(name, args);
        const result = driveSync(start(...args), name);
        return name === 'open' ? syncMethods(result as Tasks, HANDLE, args[0] as string) : result;
      } catch (error) {
        throw label(error, name, openPath ?? pathArgument(name, args));
      }
    });
  }

  function asyncMethods(tasks: Tasks, names: readonly CallName[], openPath?: string): object {
    return methods(tasks, names, (name, start) => async (...args) => {
      try {
        checkArguments(name, args);
        const result = await driveAsync(start(...args), name, args);
        return name === 'open' ? asyncMethods(result as Tasks, HANDLE, args[0] as string) : result;
      } catch (error) {
        throw label(error, name, openPath ?? pathArgument(name, args));
      }
    });
  }

  const fs = asyncMethods(io as Tasks, OPERATIONS);
  return (settings.sync ? { ...fs, sync: syncMethods(io as Tasks, OPERATIONS) } : fs) as FileSystem;
}

const HANDLE = ['read', 'write', 'close'] as const;

function methods(
  tasks: Tasks,
  names: readonly CallName[],
  make: (name: CallName, start: NonNullable<Tasks[CallName]>) => (...args: unknown[]) => unknown,
): object {
  return Object.fromEntries(
    names.flatMap((name) => (tasks[name] ? [[name, make(name, tasks[name])]] : [])),
  );
}

/** Callers in plain JavaScript, and callers not to be trusted, get `EINVAL` from every adapter. */
function checkArguments(name: CallName, [first, second, third]: unknown[]): void {
  switch (name) {
    case 'close':
      return;
    case 'read':
    case 'write':
      return check(ArrayBuffer.isView(first), 'the buffer must be a Uint8Array');
    case 'copyFrom':
      checkPath(second);
      return checkPath(third);
    case 'rename':
    case 'copyFile':
    case 'symlink':
      checkPath(second);
      break;
    case 'writeFile':
      check(typeof second === 'string' || ArrayBuffer.isView(second), 'data must be text or bytes');
      checkMode((third as { mode?: unknown } | undefined)?.mode ?? 0);
      break;
    case 'mkdir':
      checkMode((second as { mode?: unknown } | undefined)?.mode ?? 0);
      break;
    case 'chmod':
      checkMode(second);
      break;
    case 'setMtime':
      check(Number.isFinite(second), 'the time must be a number of milliseconds');
      break;
    case 'open':
      check(second === 'r' || second === 'w' || second === 'wx', "flags must be 'r', 'w' or 'wx'");
      break;
    case 'access':
      check(second === 'read' || second === 'write', "the intent must be 'read' or 'write'");
      break;
  }
  checkPath(first);
}

function checkPath(path: unknown): void {
  check(typeof path === 'string' && !path.includes('\0'), 'a path must be a string without NUL');
}

function checkMode(mode: unknown): void {
  check(Number.isInteger(mode) && (mode as number) >= 0, 'a mode must be a number such as 0o644');
}

function check(holds: boolean, reason: string): void {
  if (!holds) refuse('EINVAL', reason);
}

/** The calls that change nothing. */
export const READING_CALLS: ReadonlySet<CallName> = new Set([
  'readdir',
  'stat',
  'lstat',
  'realpath',
  'readFile',
  'readlink',
  'access',
  'flush',
  'read',
]);
