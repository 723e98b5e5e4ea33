// Builds a `FileSystem`, async and sync, from one set of tasks. The built-in adapters are made this
// way, so they share argument checks, error wrapping and time slicing.
import { withoutCause, wrapError } from '../port/errors.ts';
import {
  OPERATION_TABLE,
  pathArgument,
  tagAdapter,
  type CallRow,
  type CallTable,
} from '../port/operations.ts';
import type { FileSystem, Operation } from '../port/port.ts';
import { checkArguments } from './arguments.ts';
import { eagerForms } from './port-call.ts';
import { runTimeSliced } from './scheduler.ts';
import type { TaskFs } from './task-fs.ts';
import { isPromise, runEagerly, runSync, type Task } from './task.ts';

/** One call of the port or of a handle, as an adapter's `schedule` sees it. */
export interface CallInfo extends CallRow {
  readonly name: string;
  /** For a call of a handle, the path that was opened. */
  readonly openPath: string | undefined;
}

export interface FromTaskFsOptions {
  /** Whether the result has `sync` operations. */
  readonly sync: boolean;
  /** Wraps each call, for example to take a lock. It may call `start` again to retry. */
  readonly schedule?: <T>(start: () => Task<T>, call: CallInfo) => Task<T>;
  /** Reduces errors from a base to their code: see `withoutCause`. */
  readonly hideCauses?: boolean;
}

type Start = (...args: unknown[]) => Task<unknown>;
type Tasks = Partial<Record<string, Start>>;
export type PortMethod = (...args: unknown[]) => unknown;
type MakeMethod = (call: CallInfo, start: Start) => PortMethod;

/** The inverse of `toTaskFs`. */
export function fromTaskFs(
  io: TaskFs,
  { sync, schedule, hideCauses }: FromTaskFsOptions,
): FileSystem {
  function fail(error: unknown, { name, openPath }: CallInfo, args: unknown[]): never {
    const path = openPath ?? pathArgument(name as Operation, args);
    throw wrapError(hideCauses ? withoutCause(error) : error, name, path);
  }

  function taskOf(call: CallInfo, start: Start, args: unknown[]): Task<unknown> {
    checkArguments(call, args);
    return schedule ? schedule(() => start(...args), call) : start(...args);
  }

  const syncMethod: MakeMethod =
    (call, start) =>
    (...args) => {
      try {
        return wrapResult(runSync(taskOf(call, start, args)), call, args, syncMethod);
      } catch (error) {
        fail(error, call, args);
      }
    };

  const asyncMethod: MakeMethod = (call, start) =>
    timeSlicedMethod((args) => {
      try {
        const result = runEagerly(taskOf(call, start, args));
        if (!isPromise(result)) return wrapResult(result, call, args, asyncMethod);
        return result.then(
          (value) => wrapResult(value, call, args, asyncMethod),
          (error) => fail(error, call, args),
        );
      } catch (error) {
        fail(error, call, args);
      }
    });

  const fs = methods(OPERATION_TABLE, io as Tasks, asyncMethod);
  if (sync) fs.sync = methods(OPERATION_TABLE, io as Tasks, syncMethod);
  return tagAdapter(fs as unknown as FileSystem);
}

/** Wraps `work`, which may return a plain value, as a time-sliced method that returns a promise. */
export function timeSlicedMethod(work: (args: unknown[]) => unknown): PortMethod {
  const eager: PortMethod = (...args) => runTimeSliced(work, args);
  const method: PortMethod = (...args) =>
    new Promise((resolve) => resolve(runTimeSliced(work, args)));
  eagerForms.set(method, eager);
  return method;
}

/** Gives a returned handle sync or async methods, matching the call that opened it. */
function wrapResult(
  result: unknown,
  { opens }: CallInfo,
  args: unknown[],
  make: MakeMethod,
): unknown {
  return opens ? methods(opens, result as Tasks, make, args[0] as string) : result;
}

function methods(table: CallTable, tasks: Tasks, make: MakeMethod, openPath?: string) {
  const made: Record<string, unknown> = {};
  for (const [name, { takes, writes, opens }] of Object.entries(table)) {
    if (tasks[name]) made[name] = make({ name, takes, writes, opens, openPath }, tasks[name]);
  }
  return made;
}
