// Copies as the user nobody, with the extra group 4000, and prints the result as JSON.
import { copyTree } from 'treeport';

const [source, destination, options] = process.argv.slice(2);
process.setgroups([4000]);
process.setgid(65534);
process.setuid(65534);
const result = await copyTree(source, destination, JSON.parse(options));
await result.commit?.();
console.log(JSON.stringify(result));
