// For the `treeport` bin and the project's own tests; none of this is published.
export { listFlags } from './arguments/subcommands.ts';
export type { Host, StreamName } from './common/host.ts';
export { run } from './run.ts';
