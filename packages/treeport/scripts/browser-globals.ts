// The Node globals that memfs and its polyfills use. build.ts injects them into the browser bundle
// of memfs, where this file also replaces `node:url`. Nothing is added to the page's globals.
export { Buffer } from 'buffer';

export const { URL } = globalThis;

export const process = {
  env: {},
  cwd: () => '/',
  nextTick: (callback: (...args: unknown[]) => void, ...args: unknown[]) =>
    queueMicrotask(() => callback(...args)),
};
