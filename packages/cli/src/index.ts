// For the `treeport` bin and the project's own tests; none of this is published.
export { createProgram, listFlags } from './arguments/program.ts';
export type { Clock, Host, StreamName } from './host.ts';
export { run } from './run.ts';
