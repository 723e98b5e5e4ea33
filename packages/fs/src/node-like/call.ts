import { restate } from '../errors.ts';
import { isSyncMode, type Task } from '../task/task.ts';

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

/** Makes a task that calls a function of `node:fs` in the form that suits the mode. */
export function callerOf(api: NodeFsLike) {
  const methods = api as Methods;
  const syncNames = new Map<string, string>();

  function callSync(name: string, args: unknown[]): unknown {
    let syncName = syncNames.get(name);
    if (!syncName) syncNames.set(name, (syncName = `${name}Sync`));
    return methods[syncName]!(...args);
  }

  function callBack(name: string, args: unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      methods[name]!(...args, (error: Error | null, value: unknown) =>
        error ? reject(error) : resolve(value),
      );
    });
  }

  return function* call<T>(name: string, ...args: unknown[]): Task<T> {
    try {
      return (
        isSyncMode() || !methods[name] ? callSync(name, args) : yield callBack(name, args)
      ) as T;
    } catch (error) {
      throw restate(error, name, typeof args[0] === 'string' ? args[0] : '');
    }
  };
}
