// The disk adapter, built on `node:fs`.
export { createNodeFs, nodeFs, type NodeFsOptions } from './node-fs.ts';
