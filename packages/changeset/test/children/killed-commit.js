import { copyTree, nodeFs } from 'treeport';

// Commits a deleting copy, and kills itself at the rename with the given number.
const [source, destination, last] = process.argv.slice(2);
let renames = 0;
const rename = (...args) =>
  ++renames === Number(last) ? process.kill(process.pid, 'SIGKILL') : nodeFs.rename(...args);
const options = { fs: { ...nodeFs, rename }, deleteExtraneous: true, whatIf: true };
await (await copyTree(source, destination, options)).commit();
