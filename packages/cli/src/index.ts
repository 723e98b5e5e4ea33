// The `treeport` command as a function of its arguments and an injected `Host`. Used by the bin and
// by tests; none of these names is public API.
export { listFlags } from './arguments/subcommands.ts';
export type { Host, StreamName } from './common/host.ts';
export { run } from './run.ts';
