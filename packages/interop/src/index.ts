// Presents any `FileSystem` adapter through another tool's interface: `node:fs`, or the file system
// of just-bash.
export type { JustBashFs } from './just-bash/just-bash-fs.ts';
export { toJustBash } from './just-bash/to-just-bash.ts';
export { parsePath } from './node-fs/core/arguments.ts';
export { FIRST_DESCRIPTOR } from './node-fs/core/context.ts';
export { parseFlags } from './node-fs/core/open-flags.ts';
export { createStreamApi } from './node-fs/streams.ts';
export {
  createNodeFacade,
  toNodeFs,
  type NodeFs,
  type ToNodeFsOptions,
} from './node-fs/to-node-fs.ts';
export { withCwd } from './polyfill/paths.ts';
