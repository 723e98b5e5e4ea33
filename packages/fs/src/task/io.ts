import { FileSystemError, restate } from '../errors.ts';
import { OPERATIONS, pathArgument } from '../port.ts';
import type { FileSystem, SyncFileHandle, SyncOperations } from '../port.ts';
import { attempt, isPromise, isSyncMode, type Task } from './task.ts';

type AsTasks<T> = { [Name in keyof T]: AsTask<T[Name]> };

type AsTask<F> = F extends (...args: infer Args) => infer Result
  ? (...args: Args) => Task<Result>
  : F;

export type HandleIo = AsTasks<SyncFileHandle>;

/** The operations of the port as tasks. They throw nothing but `FileSystemError`. */
export type Io = AsTasks<SyncOperations<HandleIo>>;

type Method = (...args: unknown[]) => unknown;

/**
 * For each async method of a shipped adapter, a form that gives no promise when it need not wait.
 * The key is the method itself, so whatever wraps or replaces one is still called.
 */
export const eagerForms = new WeakMap<Method, Method>();

/** Lets a task call a file system: `yield* io.lstat(path)`. */
export function ioOf(fs: FileSystem): Io {
  const io: Record<string, unknown> = {};
  for (const name of OPERATIONS) {
    if (fs[name]) io[name] = (...args: unknown[]) => call(fs, name, args);
  }
  if (fs.open) io.open = (path: string, flags: string) => open(fs, path, flags);
  return io as Io;
}

function* open(fs: FileSystem, path: string, flags: string): Task<HandleIo> {
  const handle = yield* call<object>(fs, 'open', [path, flags]);
  return {
    read: (buffer) => call(handle, 'read', [buffer], path),
    write: (bytes) => call(handle, 'write', [bytes], path),
    close: () => call(handle, 'close', [], path),
  };
}

/** A handle, whose `path` is given, is sync or async already; a file system has both sides. */
function* call<T>(owner: object, name: string, args: unknown[], path?: string): Task<T> {
  try {
    const target = isSyncMode() && path === undefined ? (owner as FileSystem).sync! : owner;
    const method = (target as Record<string, Method>)[name]!;
    if (isSyncMode()) return method.apply(target, args) as T;
    const value = (eagerForms.get(method) ?? method).apply(target, args);
    return (isPromise(value) ? yield value : value) as T;
  } catch (error) {
    throw restate(error, name, path ?? pathArgument(name, args));
  }
}

/** Runs `use` on an open file and closes it. If both fail, the error of `use` is the one thrown. */
export function* withHandle<T>(handle: HandleIo, use: (handle: HandleIo) => Task<T>): Task<T> {
  let result: T;
  try {
    result = yield* use(handle);
  } catch (error) {
    yield* attempt(handle.close());
    throw error;
  }
  yield* handle.close();
  return result;
}

/** An optional operation that the caller cannot do without. */
export function needed<Name extends keyof Io>(io: Io, name: Name, path: string) {
  const operation = io[name];
  if (operation) return operation as NonNullable<Io[Name]>;
  throw new FileSystemError('ENOTSUP', name, path, { reason: `the file system has no ${name}` });
}
