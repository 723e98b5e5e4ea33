import {
  isSyncMode,
  SingleCallTask,
  statWith,
  wrapError,
  type Owner,
  type Stat,
  type Task,
  type Times,
} from '@treeport/fs';
import { isRounded, statOf, toSeconds, type NodeDirent, type NodeStats } from './conversions.ts';

type Method = (...args: never[]) => unknown;

/** An object shaped like `node:fs`, with its `…Sync` functions, its callback functions, or both. */
export interface NodeFsLike {
  readonly readdirSync?: Method;
  readonly readdir?: Method;
}

type Methods = Record<string, ((...args: unknown[]) => unknown) | undefined>;

/** Whether the object has the named function in any of its forms. */
export function offers(api: NodeFsLike, name: string): boolean {
  return [name, `${name}Sync`].some((form) => typeof (api as Methods)[form] === 'function');
}

interface NodeFunction {
  readonly api: Methods;
  readonly name: string;
  readonly syncName: string;
  readonly convert: ((value: never) => unknown) | undefined;
}

/** Makes a function of `node:fs` into one that gives a task. */
export function asTask<Result = void>(
  api: NodeFsLike,
  name: string,
  convert?: (value: never) => Result,
) {
  const target = { api: api as Methods, name, syncName: `${name}Sync`, convert };
  return (...args: unknown[]): Task<Result> => new NodeCall<Result>(target, args);
}

/** Calls the function in the form that suits the mode. */
class NodeCall<T> extends SingleCallTask<T> {
  constructor(
    private readonly target: NodeFunction,
    private readonly args: unknown[],
  ) {
    super();
  }

  protected make(): unknown {
    const { api, name, syncName } = this.target;
    return isSyncMode() || !api[name] ? api[syncName]!(...this.args) : this.withCallback();
  }

  protected override convert(value: unknown): T {
    return (this.target.convert ? this.target.convert(value as never) : value) as T;
  }

  protected describe(error: unknown): Error {
    return wrapError(error, this.target.name, typeof this.args[0] === 'string' ? this.args[0] : '');
  }

  private withCallback(): Promise<unknown> {
    const { api, name } = this.target;
    return new Promise((resolve, reject) => {
      api[name]!(...this.args, (error: Error | null, value: unknown) =>
        error ? reject(error) : resolve(value),
      );
    });
  }
}

export type NodeFunctions = ReturnType<typeof functionsOf>;

/** The functions of anything shaped like `node:fs`, as tasks. */
export function functionsOf(
  api: NodeFsLike,
  store: (device: number) => string,
  timeStepsPerSecond: number,
) {
  const giving = <Value = void>(name: string) => asTask<Value>(api, name);
  const seconds = (ms: number) => toSeconds(ms, timeStepsPerSecond);

  function describing(name: string) {
    const roughly = giving<NodeStats>(name);
    const exactly = giving<{ ino: unknown }>(name);
    return function* (subject: unknown): Task<Stat> {
      const stats = yield* roughly(subject);
      if (!isRounded(stats)) return statOf(stats, store);
      const { ino } = yield* exactly(subject, { bigint: true });
      // Another file may have taken the name between the two calls.
      const isExact = typeof ino === 'bigint' && Number(ino) === stats.ino;
      const id = isExact ? `${store(stats.dev)}:${stats.dev}:${ino}` : undefined;
      return statWith(statOf(stats, store), { id });
    };
  }

  return {
    stat: describing('stat'),
    lstat: describing('lstat'),
    fstat: describing('fstat'),
    readdir: giving<NodeDirent[]>('readdir'),
    readdirAsBytes: giving<(NodeDirent<Uint8Array> | Uint8Array)[]>('readdir'),
    realpath: giving<string | Uint8Array>('realpath'),
    readlink: giving<string | Uint8Array>('readlink'),
    readFile: giving<Uint8Array>('readFile'),
    open: giving<number>('open'),
    read: giving<number>('read'),
    write: giving<number>('write'),
    close: giving('close'),
    fsync: giving('fsync'),
    ftruncate: giving('ftruncate'),
    fchmod: giving('fchmod'),
    fchown: giving('fchown'),
    futimes: giving('futimes'),
    writeFile: giving('writeFile'),
    copyFile: giving('copyFile'),
    mkdir: giving('mkdir'),
    rename: giving('rename'),
    unlink: giving('unlink'),
    rmdir: giving('rmdir'),
    link: giving('link'),
    symlink: giving('symlink'),
    chmod: giving('chmod'),
    lchown: giving('lchown'),
    utimes: giving('utimes'),
    lutimes: giving('lutimes'),
    access: giving('access'),
    seconds,

    /** Node sets both times or none, so one that is left out is read first. */
    *timesOf({ atimeMs, mtimeMs }: Times, looking: Task<Stat>): Task<unknown[]> {
      const now = atimeMs === undefined || mtimeMs === undefined ? yield* looking : undefined;
      return [seconds(atimeMs ?? now!.atimeMs ?? Date.now()), seconds(mtimeMs ?? now!.mtimeMs)];
    },

    /** Imitations would store the -1 that tells the system to leave an id as it is. */
    *ownerOf({ uid, gid }: Owner, looking: Task<Stat>): Task<unknown[]> {
      const now = uid === undefined || gid === undefined ? yield* looking : undefined;
      return [uid ?? now!.uid, gid ?? now!.gid];
    },
  };
}
