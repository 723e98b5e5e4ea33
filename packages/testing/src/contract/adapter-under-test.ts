// Presents an adapter's async or sync API to the contract checks through one promise-based
// interface, so that each check is written once.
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

/**
 * Wraps one API of `fs`, and resolves path arguments against `root`. A call fails if it returns a
 * promise in the sync API, or anything else in the async API.
 */
export function toAdapterUnderTest(fs: FileSystem, root: string, api: CallMode): AdapterUnderTest {
  async function call(target: unknown, name: string, args: unknown[]): Promise<unknown> {
    const result = (target as Methods)[name]!(...args);
    const isPromise = typeof (result as PromiseLike<unknown> | undefined)?.then === 'function';
    if (isPromise === (api === 'async')) return result;
    // Prevent an unhandled rejection if the unexpected promise rejects.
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
