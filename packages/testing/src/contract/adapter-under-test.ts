import {
  joinPath,
  OPERATION_TABLE,
  OPERATIONS,
  type CallMode,
  type CallTable,
  type FileSystem,
} from '@treeport/fs';
import { demand, type Subject } from './topics/check.ts';

type Methods = Record<string, (...args: unknown[]) => unknown>;

/** Puts either API behind promises, so that each check is written once. */
export function subjectOf(fs: FileSystem, root: string, api: CallMode): Subject {
  async function call(target: unknown, name: string, args: unknown[]): Promise<unknown> {
    const result = (target as Methods)[name]!(...args);
    const isPromise = typeof (result as PromiseLike<unknown> | undefined)?.then === 'function';
    if (isPromise === (api === 'async')) return result;
    // The promise must not go on to be an unhandled rejection.
    await Promise.allSettled([result]);
    demand(false, `${name} should ${isPromise ? 'not ' : ''}return a promise`);
  }

  const handleOf = (handle: unknown, calls: CallTable) =>
    methods(Object.keys(calls), (name, args) => call(handle, name, args));

  return methods(OPERATIONS, async (name, args) => {
    const { takes, opens } = OPERATION_TABLE[name];
    const rooted = args.map((arg, at) => (takes[at] === 'path' ? below(root, arg as string) : arg));
    const result = await call(api === 'sync' ? fs.sync : fs, name, rooted);
    return opens ? handleOf(result, opens) : result;
  }) as unknown as Subject;
}

function below(root: string, path: string): string {
  return path === '' ? root : joinPath(root, path);
}

function methods<Name extends string>(
  names: readonly Name[],
  answer: (name: Name, args: unknown[]) => unknown,
): Methods {
  return Object.fromEntries(names.map((name) => [name, (...args) => answer(name, args)]));
}
