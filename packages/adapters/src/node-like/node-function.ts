import { isSyncMode, SingleCallTask, wrapError, type Task } from '@treeport/fs';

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
