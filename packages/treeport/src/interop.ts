// `treeport/interop`: any adapter in the shape that other tools ask for.
export { toJustBash, toNodeFs } from '@treeport/interop';
export type { JustBashFs, NodeFs, ToNodeFsOptions } from '@treeport/interop';
