// Runs under Node's permission model with no write access, for permission-model.process.test.ts.
import { copyTree, nodeFs, readTree } from 'treeport';
import { memoryFs } from 'treeport/memory';

const [source, destination] = process.argv.slice(2);
const fs = memoryFs({ src: { a: 'A' } });
await copyTree('/src', '/dst', { fs });
const { changes } = await copyTree(source, destination, { whatIf: true });
const denial = await nodeFs.mkdir(destination).catch(({ code }) => code);
console.log(
  JSON.stringify({ inMemory: await readTree(fs, '/dst'), changes: changes.length, denial }),
);
