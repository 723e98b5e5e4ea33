// Libraries take the real function for any that an `fs` lacks, and so would reach the disk unseen.
import type { FsContext } from './core/context.ts';
import { defer, hostModule } from './core/host.ts';

const ASYNC_NAMES = ['statfs'];
const SYNC_NAMES = ['statfsSync', 'watch', 'watchFile', 'Utf8Stream'];

function throwingStub(context: FsContext, name: string) {
  // Not an arrow, since some are classes.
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

/** Those of the host too, so that a function that a later Node brings is refused as well. */
function functionNamesOf(module: object = {}): string[] {
  return Object.entries(Object.getOwnPropertyDescriptors(module))
    .filter(([, { value }]) => typeof value === 'function')
    .map(([name]) => name);
}

/** A refusal for each function of `node:fs`, to lie below those that work. */
export function unsupportedStubs(context: FsContext) {
  const names = [...SYNC_NAMES, ...functionNamesOf(hostModule('node:fs'))];
  return {
    ...Object.fromEntries(names.map((name) => [name, throwingStub(context, name)])),
    ...Object.fromEntries(ASYNC_NAMES.map((name) => [name, callbackStub(context, name)])),
    unwatchFile: () => {},
  };
}

export function unsupportedPromiseStubs(context: FsContext) {
  const names = [...ASYNC_NAMES, ...functionNamesOf(hostModule('node:fs')?.promises)];
  return {
    ...Object.fromEntries(
      names.map((name) => [name, () => Promise.reject(context.reportUnsupported(name))]),
    ),
    watch: throwingStub(context, 'watch'),
  };
}
