// `ENOSYS` stubs for the functions that the facade does not implement. They cannot be left out:
// some libraries fall back to the real `node:fs` for a missing function, and would reach the disk.
import type { FsContext } from './core/context.ts';
import { defer, hostModule } from './core/host.ts';

/** Unsupported functions that report through a callback or a promise. */
const ASYNC_NAMES = ['statfs'];
/**
 * Unsupported functions and classes that throw. They are named here because the host's `node:fs`
 * lacks some in older Node versions, and a browser has none.
 */
const SYNC_NAMES = ['statfsSync', 'watch', 'watchFile', 'Utf8Stream'];

function throwingStub(context: FsContext, name: string) {
  // Not an arrow function, because some stubs are called with `new`.
  return function (): never {
    throw context.reportUnsupported(name);
  };
}

function callbackStub(context: FsContext, name: string) {
  return (...args: unknown[]) => {
    const callback = args.at(-1);
    if (typeof callback !== 'function') throw context.reportUnsupported(name);
    defer(() => void (callback as (error: Error) => void)(context.reportUnsupported(name)));
  };
}

/** Lists a module's functions without running its getters. */
function functionNamesOf(module: object = {}): string[] {
  return Object.entries(Object.getOwnPropertyDescriptors(module))
    .filter(([, { value }]) => typeof value === 'function')
    .map(([name]) => name);
}

/**
 * Returns a stub for every function of the host's `node:fs`, which covers those that a later Node
 * adds. `buildFacade` overwrites the ones that it implements.
 */
export function unsupportedStubs(context: FsContext) {
  const names = [...SYNC_NAMES, ...functionNamesOf(hostModule('node:fs'))];
  return {
    ...Object.fromEntries(names.map((name) => [name, throwingStub(context, name)])),
    ...Object.fromEntries(ASYNC_NAMES.map((name) => [name, callbackStub(context, name)])),
    // No file is ever watched, so there is nothing to stop.
    unwatchFile: () => {},
  };
}

/** Like `unsupportedStubs`, for `fs.promises`. */
export function unsupportedPromiseStubs(context: FsContext) {
  const names = [...ASYNC_NAMES, ...functionNamesOf(hostModule('node:fs')?.promises)];
  return {
    ...Object.fromEntries(
      names.map((name) => [name, () => Promise.reject(context.reportUnsupported(name))]),
    ),
    watch: throwingStub(context, 'watch'),
  };
}
