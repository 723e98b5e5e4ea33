import {
  joinPath,
  OPERATION_TABLE,
  OPERATIONS,
  type CallMode,
  type CallTable,
  type FileSystem,
} from '@treeport/fs';
import { assertTrue, type AdapterUnderTest } from './topics/check.ts';

type Methods = Record<string, (...args: unknown[]) => unknown>;

/** Puts either API behind promises, so that each check is written once. */
export function toAdapterUnderTest(fs: FileSystem, root: string, api: CallMode): AdapterUnderTest {
  async function call(target: unknown, name: string, args: unknown[]): Promise<unknown> {
    const result = (target as Methods)[name]!(...args);
    const isPromise = typeof (result as PromiseLike<unknown> | undefined)?.then === 'function';
    if (isPromise === (api === 'async')) return result;
    // The promise must not go on to be an unhandled rejection.
    await Promise.allSettled([result]);
    assertTrue(false, `${name} should ${isPromise ? 'not ' : ''}return a promise`);
  }

  const wrapHandle = (handle: unknown, calls: CallTable) =>
    createMethods(Object.keys(calls), (name, args) => call(handle, name, args));

  return createMethods(OPERATIONS, async (name, args) => {
    const { takes, opens } = OPERATION_TABLE[name];
    const rooted = args.map((arg, index) =>
      takes[index] === 'path' ? underRoot(root, arg as string) : arg,
    );
    const result = await call(api === 'sync' ? fs.sync : fs, name, rooted);
    return opens ? wrapHandle(result, opens) : result;
  }) as unknown as AdapterUnderTest;
}

function underRoot(root: string, path: string): string {
  return path === '' ? root : joinPath(root, path);
}

function createMethods<Name extends string>(
  names: readonly Name[],
  invoke: (name: Name, args: unknown[]) => unknown,
): Methods {
  return Object.fromEntries(names.map((name) => [name, (...args) => invoke(name, args)]));
}
