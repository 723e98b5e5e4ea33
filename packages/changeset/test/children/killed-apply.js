import { loadPlan, nodeFs } from 'treeport';

// Applies a plan, and kills itself before the write with the given number, or after the last.
const [plan, root, undo, moment] = process.argv.slice(2);
const die = () => process.kill(process.pid, 'SIGKILL');
const base = { ...nodeFs };
let writes = 0;
for (const name of 'writeFile mkdir rename unlink rmdir symlink link chmod setMtime'.split(' ')) {
  base[name] = (...args) => (++writes === Number(moment) ? die() : nodeFs[name](...args));
}
await (await loadPlan(nodeFs, plan, base, { root })).commit({ undo: { fs: nodeFs, path: undo } });
die();
