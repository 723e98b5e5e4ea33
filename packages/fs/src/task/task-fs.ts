// `TaskFs`: a file system whose operations are tasks. All of the library's algorithms use this
// form.
import type { Capabilities } from '../port/capabilities.ts';
import { FileSystemError } from '../port/errors.ts';
import { OPERATION_TABLE, OPERATIONS, supports, type CallTable } from '../port/operations.ts';
import type { FileSystem, SyncFileHandle, SyncOpenFile, SyncOperations } from '../port/port.ts';
import { PortCall } from './port-call.ts';
import { attempt, failed, type Task } from './task.ts';

type AsTasks<T> = { [Name in keyof T]: AsTask<T[Name]> };

type AsTask<F> = F extends (...args: infer Args) => infer Result
  ? (...args: Args) => Task<Result>
  : F;

/** A sequential handle whose methods are tasks. */
export type TaskHandle = AsTasks<SyncFileHandle>;
/** A positional handle whose methods are tasks. */
export type TaskOpenFile = AsTasks<SyncOpenFile>;

/** The operations of the port as tasks. They throw nothing but `FileSystemError`. */
export type TaskFs = AsTasks<SyncOperations<TaskHandle, TaskOpenFile>>;

/** Lets a task call a file system: `yield* io.lstat(path)`. Unsupported operations are absent. */
export function toTaskFs(fs: FileSystem): TaskFs {
  const io: Record<string, unknown> = {};
  for (const name of OPERATIONS) {
    if (!supports(fs, name)) continue;
    const { opens } = OPERATION_TABLE[name];
    io[name] = opens
      ? (...args: unknown[]) => open(new PortCall(fs, name, args), opens, args[0] as string)
      : (...args: unknown[]) => new PortCall(fs, name, args);
  }
  return io as TaskFs;
}

function* open(opening: Task<object>, calls: CallTable, path: string): Task<object> {
  const handle = yield* opening;
  const tasks: Record<string, unknown> = {};
  for (const name of Object.keys(calls)) {
    tasks[name] = (...args: unknown[]) => new PortCall(handle, name, args, path);
  }
  return tasks;
}

/** Runs `use` on an open file and closes it. If both fail, the error of `use` is the one thrown. */
export function* withHandle<Handle extends Pick<TaskHandle, 'close'>, T>(
  handle: Handle,
  use: (handle: Handle) => Task<T>,
): Task<T> {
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

/** Returns an optional operation, or throws `ENOTSUP` if the file system lacks it. */
export function requireOperation<Name extends keyof TaskFs>(io: TaskFs, name: Name, path: string) {
  const operation = io[name];
  if (operation) return operation as NonNullable<TaskFs[Name]>;
  throw new FileSystemError('ENOTSUP', name, path, { reason: `the file system has no ${name}` });
}

/** A file system together with its task form: a source, a destination or a wrapper's base. */
export interface Endpoint {
  readonly fs: FileSystem;
  readonly io: TaskFs;
}

/** Returns the capabilities at a path, or `{}` if the operation is missing or fails. */
export function* capabilitiesAt(io: TaskFs, path: string): Task<Capabilities> {
  const outcome = io.capabilities && (yield* attempt(io.capabilities(path)));
  return !outcome || failed(outcome) ? {} : outcome;
}
