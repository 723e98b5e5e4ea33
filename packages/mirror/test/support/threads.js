import fs from 'node:fs';
import { tmpdir } from 'node:os';

/** Every thread that this process has started and still has. */
export const workers = new Set();
let replies = 0;

process.on('worker', (worker) => {
  workers.add(worker);
  worker.on('message', (message) => (replies += Number(ArrayBuffer.isView(message))));
  worker.on('exit', () => workers.delete(worker));
});

export const contentOf = (name) => `${name}\n`.repeat(20);

/** Creates `count` small files, twenty to a directory. */
export function createFiles(root, count) {
  for (let index = 0; index < count; index++) {
    const directory = `${root}/d${String(Math.floor(index / 20)).padStart(3, '0')}`;
    if (index % 20 === 0) fs.mkdirSync(directory, { recursive: true });
    fs.writeFileSync(`${directory}/f${index}`, contentOf(`f${index}`));
  }
}

/** The relative paths of all entries but directories, temp files included. */
export function filesIn(root) {
  const isFile = (path) => !fs.lstatSync(`${root}/${path}`).isDirectory();
  return fs.existsSync(root) ? fs.readdirSync(root, { recursive: true }).filter(isFile).sort() : [];
}

/** A copy uses no threads while they start or while the disk seems slow, so this repeats it. */
export async function repeatUntilThreadsAreUsed(run) {
  for (let round = 0; round < 100; round++) {
    const before = replies;
    const outcome = await run();
    if (replies > before) return outcome;
  }
  throw new Error('No thread was used');
}

/** Starts the worker threads. */
export async function warmUp(copyTree) {
  const root = fs.mkdtempSync(`${tmpdir()}/treeport-warm-`);
  try {
    createFiles(`${root}/src`, 600);
    await repeatUntilThreadsAreUsed(async () => {
      await copyTree(`${root}/src`, `${root}/dst`);
      fs.rmSync(`${root}/dst`, { recursive: true });
    });
  } finally {
    fs.rmSync(root, { recursive: true });
  }
}
