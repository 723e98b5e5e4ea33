export { createNodeFs, nodeFs, type NodeFsOptions } from './node-fs.ts';
