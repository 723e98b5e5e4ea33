// Runs a Node program in a child process with its `node:fs` redirected to a `FileSystem`, for
// `treeport preview`. The code that runs inside the child is in `child/`.
export { runProgram, type ProgramResult } from './run-program.ts';
