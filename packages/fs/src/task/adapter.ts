import { FileSystemError, restate } from '../errors.ts';
import { OPERATIONS, pathArgument, type FileSystem, type Operation } from '../port.ts';
import { checkArguments } from './arguments.ts';
import { eagerForms, type HandleIo, type Io } from './io.ts';
import { hasTimeLeft, inNextSlice } from './pace.ts';
import { isPromise, runEagerly, runSync, type Task } from './task.ts';

/** An operation of the port or of a handle. */
export type CallName = Operation | keyof HandleIo;

export interface AdapterSettings {
  /** Whether to offer `sync`. */
  readonly sync: boolean;
  /** Drives each call; an adapter replaces these to take a lock. */
  readonly driveSync?: <T>(task: Task<T>, name: CallName) => T;
  readonly driveAsync?: <T>(task: Task<T>, name: CallName) => T | Promise<T>;
  /** Keeps nothing of an error but its code. */
  readonly hideCauses?: boolean;
}

type Start = (first?: unknown, second?: unknown, third?: unknown) => Task<unknown>;
type Tasks = Partial<Record<CallName, Start>>;
export type Method = (...args: unknown[]) => unknown;

const HANDLE = ['read', 'write', 'close'] as const;

/** Makes a file system, async and sync, from one set of tasks: the reverse of `ioOf`. */
export function adapterOf(io: Io, settings: AdapterSettings): FileSystem {
  const { driveSync = runSync, driveAsync = runEagerly, hideCauses } = settings;

  function fail(error: unknown, name: string, path: string): never {
    const restated = restate(error, name, path);
    throw hideCauses ? new FileSystemError(restated.code, name, path) : restated;
  }

  function syncMethod(name: CallName, start: Start, openPath?: string): Method {
    return (first, second, third) => {
      try {
        checkArguments(name, first, second, third);
        const result = driveSync(start(first, second, third), name);
        return name === 'open' ? methods(result as Tasks, syncMethod, first as string) : result;
      } catch (error) {
        fail(error, name, openPath ?? pathArgument(name, [first, second]));
      }
    };
  }

  function asyncMethod(name: CallName, start: Start, openPath?: string): Method {
    const reject = (error: unknown, args: unknown[]) =>
      fail(error, name, openPath ?? pathArgument(name, args));
    const settle = (result: unknown, args: unknown[]) =>
      name === 'open' ? methods(result as Tasks, asyncMethod, args[0] as string) : result;

    function drive(args: unknown[]): unknown {
      try {
        checkArguments(name, args[0], args[1], args[2]);
        const result = driveAsync(start(args[0], args[1], args[2]), name);
        if (!isPromise(result)) return settle(result, args);
        return result.then(
          (value) => settle(value, args),
          (error) => reject(error, args),
        );
      } catch (error) {
        reject(error, args);
      }
    }

    return pacedMethod(drive);
  }

  const fs = methods(io as Tasks, asyncMethod);
  return (settings.sync ? { ...fs, sync: methods(io as Tasks, syncMethod) } : fs) as FileSystem;
}

/** An async method out of work that gives a promise only when it has to wait. */
export function pacedMethod(work: (args: unknown[]) => unknown): Method {
  const eager: Method = (...args) => (hasTimeLeft() ? work(args) : inNextSlice(work, args));
  const method: Method = (...args) => new Promise((resolve) => resolve(eager(...args)));
  eagerForms.set(method, eager);
  return method;
}

/** The methods of a file system or, given the path that it has open, of a handle. */
function methods(
  tasks: Tasks,
  make: (name: CallName, start: Start, openPath?: string) => Method,
  openPath?: string,
): object {
  const names = openPath === undefined ? OPERATIONS : HANDLE;
  return Object.fromEntries(
    names.flatMap((name) => (tasks[name] ? [[name, make(name, tasks[name], openPath)]] : [])),
  );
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
