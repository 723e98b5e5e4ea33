export { toJustBash } from './just-bash/to-just-bash.ts';
export type { JustBashFs } from './just-bash/types.ts';
export { pathOf } from './node-fs/arguments.ts';
export { flagsOf } from './node-fs/flags.ts';
export { streamsOn } from './node-fs/streams.ts';
export { FIRST_DESCRIPTOR } from './node-fs/system.ts';
export {
  createNodeFacade,
  toNodeFs,
  type NodeFs,
  type ToNodeFsOptions,
} from './node-fs/to-node-fs.ts';
export { withCwd } from './storage/paths.ts';
