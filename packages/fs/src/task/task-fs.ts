import type { Capabilities } from '../port/capabilities.ts';
import { FileSystemError, throwErrno, wrapError } from '../port/errors.ts';
import {
  OPERATION_TABLE,
  OPERATIONS,
  pathArgument,
  supports,
  type CallTable,
} from '../port/operations.ts';
import type {
  FileSystem,
  Operation,
  SyncFileHandle,
  SyncOpenFile,
  SyncOperations,
} from '../port/port.ts';
import { SingleCallTask } from './call.ts';
import { attempt, failed, isSyncMode, type Task } from './task.ts';

type AsTasks<T> = { [Name in keyof T]: AsTask<T[Name]> };

type AsTask<F> = F extends (...args: infer Args) => infer Result
  ? (...args: Args) => Task<Result>
  : F;

export type TaskHandle = AsTasks<SyncFileHandle>;
export type TaskOpenFile = AsTasks<SyncOpenFile>;

/** The operations of the port as tasks. They throw nothing but `FileSystemError`. */
export type TaskFs = AsTasks<SyncOperations<TaskHandle, TaskOpenFile>>;

type Method = (...args: unknown[]) => unknown;

/**
 * For each async method of a shipped adapter, a form that gives no promise when it need not wait.
 * The key is the method itself, so whatever wraps or replaces one is still called.
 */
export const eagerForms = new WeakMap<Method, Method>();

/** Lets a task call a file system: `yield* io.lstat(path)`. */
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

class PortCall<T> extends SingleCallTask<T> {
  /** A handle, whose `path` is given, is sync or async already; a file system has both sides. */
  constructor(
    private readonly owner: object,
    private readonly name: string,
    private readonly args: unknown[],
    private readonly path?: string,
  ) {
    super();
  }

  protected make(): unknown {
    const isSync = isSyncMode();
    const target = isSync && this.path === undefined ? (this.owner as FileSystem).sync : this.owner;
    if (!target) throwErrno('ENOTSUP', 'the file system has no `sync` operations');
    const method = (target as Record<string, Method>)[this.name]!;
    return (isSync ? method : (eagerForms.get(method) ?? method)).apply(target, this.args);
  }

  protected describe(error: unknown): Error {
    return wrapError(
      error,
      this.name,
      this.path ?? pathArgument(this.name as Operation, this.args),
    );
  }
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

/** An optional operation that the caller cannot do without. */
export function requireOperation<Name extends keyof TaskFs>(io: TaskFs, name: Name, path: string) {
  const operation = io[name];
  if (operation) return operation as NonNullable<TaskFs[Name]>;
  throw new FileSystemError('ENOTSUP', name, path, { reason: `the file system has no ${name}` });
}

/** A file system, with its operations as tasks. */
export interface Endpoint {
  readonly fs: FileSystem;
  readonly io: TaskFs;
}

/** Asking is never a reason to fail: where there is no answer, nothing is known. */
export function* capabilitiesAt(io: TaskFs, path: string): Task<Capabilities> {
  const outcome = io.capabilities && (yield* attempt(io.capabilities(path)));
  return !outcome || failed(outcome) ? {} : outcome;
}
