import { copyTree, nodeFs } from 'treeport';

// Dies at the rename with this number, in the commit of a deleting copy.
const [source, destination, last] = process.argv.slice(2);
let renames = 0;
const rename = (...args) =>
  ++renames === Number(last) ? process.kill(process.pid, 'SIGKILL') : nodeFs.rename(...args);
const options = { fs: { ...nodeFs, rename }, deleteExtraneous: true, whatIf: true };
await (await copyTree(source, destination, options)).commit();
