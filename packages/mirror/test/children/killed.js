import { copyTree, nodeFs } from 'treeport';

// A second adapter makes the large file stream, so the kill comes with half of it written.
const [source, destination] = process.argv.slice(2);
const destinationFs = {
  ...nodeFs,
  async open(...args) {
    const handle = await nodeFs.open(...args);
    const write = (bytes) => handle.write(bytes).then(() => process.kill(process.pid, 'SIGKILL'));
    return { ...handle, write };
  },
};
await copyTree(source, destination, { destinationFs, concurrency: 1 });
