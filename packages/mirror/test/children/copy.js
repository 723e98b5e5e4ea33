// Copies with async system calls only, and prints the number of copied files.
import { copyTree, createNodeFs } from 'treeport';

const [source, destination] = process.argv.slice(2);
const fs = createNodeFs({ neverBlock: true });
console.log((await copyTree(source, destination, { fs, collect: false })).copied);
