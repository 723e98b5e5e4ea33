// Wraps the functions of a `node:fs`-like object as tasks, which call the `…Sync` form in sync mode
// and the callback form in async mode.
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
import {
  hasImpreciseInode,
  toStat,
  toUtimesSeconds,
  type NodeDirent,
  type NodeStats,
} from './conversions.ts';

type Method = (...args: never[]) => unknown;

/** An object with the API of `node:fs`: its `…Sync` functions, its callback functions, or both. */
export interface NodeFsLike {
  /** If present, the object is taken to have the `…Sync` functions. */
  readonly readdirSync?: Method;
  /** Present if the object has the callback functions. */
  readonly readdir?: Method;
}

type Methods = Record<string, ((...args: unknown[]) => unknown) | undefined>;

/** Whether `api` has the function `name` in its callback or its `…Sync` form. */
export function hasFunction(api: NodeFsLike, name: string): boolean {
  return [name, `${name}Sync`].some((form) => typeof (api as Methods)[form] === 'function');
}

interface NodeFunction {
  readonly api: Methods;
  readonly name: string;
  readonly syncName: string;
}

/**
 * Wraps `api[name]` as a function that returns a task and throws `FileSystemError`s. The function
 * is looked up on each call, so a spy that is installed later takes effect.
 */
export function toTaskFunction<Result = void>(api: NodeFsLike, name: string) {
  const target = { api: api as Methods, name, syncName: `${name}Sync` };
  return (...args: unknown[]): Task<Result> => new NodeCallTask<Result>(target, args);
}

/** One call of a Node function. In async mode it falls back to `…Sync` if that is the only form. */
class NodeCallTask<T> extends SingleCallTask<T> {
  constructor(
    private readonly target: NodeFunction,
    private readonly args: unknown[],
  ) {
    super();
  }

  protected call(): unknown {
    const { api, name, syncName } = this.target;
    return isSyncMode() || !api[name] ? api[syncName]!(...this.args) : this.withCallback();
  }

  protected toError(error: unknown): Error {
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

/** The result of `nodeCallsOf`. */
export type NodeCalls = ReturnType<typeof nodeCallsOf>;

/**
 * Wraps the functions that `nodeTaskFs` and the handles call, and adds helpers that build their
 * arguments.
 *
 * @param store Returns the store name for a device number, for the ids of stats.
 * @param timeStepsPerSecond The resolution of `utimes`.
 */
export function nodeCallsOf(
  api: NodeFsLike,
  store: (device: number) => string,
  timeStepsPerSecond: number,
) {
  const wrap = <Value = void>(name: string) => toTaskFunction<Value>(api, name);
  const toSeconds = (ms: number) => toUtimesSeconds(ms, timeStepsPerSecond);

  /** Wraps a stat function to return a `Stat`. An inode above 2^53 takes a second call. */
  function wrapStat(name: string) {
    const statNumbers = wrap<NodeStats>(name);
    const statBigInts = wrap<{ ino: unknown }>(name);
    return function* (pathOrDescriptor: unknown): Task<Stat> {
      const stats = yield* statNumbers(pathOrDescriptor);
      if (!hasImpreciseInode(stats)) return toStat(stats, store);
      const { ino } = yield* statBigInts(pathOrDescriptor, { bigint: true });
      // The path may have been replaced between the two calls.
      const isExact = typeof ino === 'bigint' && Number(ino) === stats.ino;
      const id = isExact ? `${store(stats.dev)}:${stats.dev}:${ino}` : undefined;
      return statWith(toStat(stats, store), { id });
    };
  }

  return {
    stat: wrapStat('stat'),
    lstat: wrapStat('lstat'),
    fstat: wrapStat('fstat'),
    readdir: wrap<NodeDirent[]>('readdir'),
    readdirAsBytes: wrap<(NodeDirent<Uint8Array> | Uint8Array)[]>('readdir'),
    realpath: wrap<string | Uint8Array>('realpath'),
    readlink: wrap<string | Uint8Array>('readlink'),
    readFile: wrap<Uint8Array>('readFile'),
    open: wrap<number>('open'),
    read: wrap<number>('read'),
    write: wrap<number>('write'),
    close: wrap('close'),
    fsync: wrap('fsync'),
    ftruncate: wrap('ftruncate'),
    fchmod: wrap('fchmod'),
    fchown: wrap('fchown'),
    futimes: wrap('futimes'),
    writeFile: wrap('writeFile'),
    copyFile: wrap('copyFile'),
    mkdir: wrap('mkdir'),
    rename: wrap('rename'),
    unlink: wrap('unlink'),
    rmdir: wrap('rmdir'),
    link: wrap('link'),
    symlink: wrap('symlink'),
    chmod: wrap('chmod'),
    lchown: wrap('lchown'),
    utimes: wrap('utimes'),
    lutimes: wrap('lutimes'),
    access: wrap('access'),
    toSeconds,

    /** Returns `[atime, mtime]`. Node always sets both, so `statTask` supplies an omitted one. */
    *utimesArgs({ atimeMs, mtimeMs }: Times, statTask: Task<Stat>): Task<unknown[]> {
      const current = atimeMs === undefined || mtimeMs === undefined ? yield* statTask : undefined;
      return [
        toSeconds(atimeMs ?? current!.atimeMs ?? Date.now()),
        toSeconds(mtimeMs ?? current!.mtimeMs),
      ];
    },

    /**
     * Returns `[uid, gid]`, with an omitted one from `statTask`. The usual -1 for "unchanged" will
     * not do, because virtual file systems store it literally.
     */
    *chownArgs({ uid, gid }: Owner, statTask: Task<Stat>): Task<unknown[]> {
      const current = uid === undefined || gid === undefined ? yield* statTask : undefined;
      return [uid ?? current!.uid, gid ?? current!.gid];
    },
  };
}
