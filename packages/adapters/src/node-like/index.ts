export { fromNodeFs } from './from-node-fs.ts';
