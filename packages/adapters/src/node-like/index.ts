// The adapter for any object with the API of `node:fs`. It runs in browsers too.
export { fromNodeFs } from './from-node-fs.ts';
