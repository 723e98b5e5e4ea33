// Libraries take the real function for any that an `fs` lacks, and so would reach the disk unseen.
import type { System } from './core/context.ts';
import { hostModule, later } from './core/host.ts';

const WITH_CALLBACK = ['statfs'];
const THROWING = ['statfsSync', 'watch', 'watchFile', 'Utf8Stream'];

function throwing(system: System, name: string) {
  // Not an arrow, since some are classes.
  return function (): never {
    throw system.lack(name);
  };
}

function callingBack(system: System, name: string) {
  return (...args: unknown[]) => {
    const callback = args.at(-1);
    if (typeof callback !== 'function') throw system.lack(name);
    later(() => void (callback as (error: Error) => void)(system.lack(name)));
  };
}

/** Those of the host too, so that a function that a later Node brings is refused as well. */
function functionsOf(module: object = {}): string[] {
  return Object.entries(Object.getOwnPropertyDescriptors(module))
    .filter(([, { value }]) => typeof value === 'function')
    .map(([name]) => name);
}

/** A refusal for each function of `node:fs`, to lie below those that work. */
export function refusals(system: System) {
  const names = [...THROWING, ...functionsOf(hostModule('node:fs'))];
  return {
    ...Object.fromEntries(names.map((name) => [name, throwing(system, name)])),
    ...Object.fromEntries(WITH_CALLBACK.map((name) => [name, callingBack(system, name)])),
    unwatchFile: () => {},
  };
}

export function promisedRefusals(system: System) {
  const names = [...WITH_CALLBACK, ...functionsOf(hostModule('node:fs')?.promises)];
  return {
    ...Object.fromEntries(names.map((name) => [name, () => Promise.reject(system.lack(name))])),
    watch: throwing(system, 'watch'),
  };
}
