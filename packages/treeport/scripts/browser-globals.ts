// What memfs and the stand-ins for its Node modules take for granted, for the browser bundle alone.
export { Buffer } from 'buffer';

export const { URL } = globalThis;

export const process = {
  env: {},
  cwd: () => '/',
  nextTick: (callback: (...args: unknown[]) => void, ...args: unknown[]) =>
    queueMicrotask(() => callback(...args)),
};
