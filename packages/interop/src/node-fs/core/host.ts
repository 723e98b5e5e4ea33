// Node's own modules are asked for while running, so that a bundle for a browser has none to resolve.

interface HostModules {
  'node:events': typeof import('node:events');
  'node:fs': typeof import('node:fs');
  'node:readline': typeof import('node:readline');
}

/** Undefined in a browser. A test runner's mock of the module is passed by. */
export function hostModule<Name extends keyof HostModules>(name: Name) {
  const host = (globalThis as { process?: Partial<NodeJS.Process> }).process;
  return host?.getBuiltinModule?.(name) as HostModules[Name] | undefined;
}

/** Runs `call` later, as the answer of a disk would. Taken now, before a test fakes the timers. */
export const later: (call: () => void) => unknown =
  globalThis.setImmediate ?? ((call: () => void) => queueMicrotask(call));
