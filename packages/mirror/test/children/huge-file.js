import { copyTree, nodeFs } from 'treeport';

// The destination counts the bytes and drops them, so that the test needs no space on the disk.
const [source, destination] = process.argv.slice(2);
const written = { bytes: 0, last: undefined };
const destinationFs = {
  ...nodeFs,
  open: async () => ({
    async write(bytes) {
      written.bytes += bytes.length;
      written.last = bytes.at(-1);
    },
    async close() {},
  }),
};
await copyTree(source, destination, { destinationFs });
console.log(JSON.stringify({ ...written, peakMiB: process.resourceUsage().maxRSS / 1024 }));
