// The entry point `treeport/interop`: exposes any adapter as `node:fs` or to just-bash.
export { toJustBash, toNodeFs } from '@treeport/interop';
export type { JustBashFs, NodeFs, ToNodeFsOptions } from '@treeport/interop';
