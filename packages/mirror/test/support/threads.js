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

/** So many small files, twenty to a directory. */
export function makeFiles(root, count) {
  for (let index = 0; index < count; index++) {
    const directory = `${root}/d${String(Math.floor(index / 20)).padStart(3, '0')}`;
    if (index % 20 === 0) fs.mkdirSync(directory, { recursive: true });
    fs.writeFileSync(`${directory}/f${index}`, contentOf(`f${index}`));
  }
}

/** All that is no directory, temporary names too. */
export function filesIn(root) {
  const isFile = (path) => !fs.lstatSync(`${root}/${path}`).isDirectory();
  return fs.existsSync(root) ? fs.readdirSync(root, { recursive: true }).filter(isFile).sort() : [];
}

/** A run stays off the threads while they start, and while the disk seems slow, so this plays again. */
export async function untilThreadsTakePart(play) {
  for (let round = 0; round < 100; round++) {
    const before = replies;
    const outcome = await play();
    if (replies > before) return outcome;
  }
  throw new Error('No thread took part');
}

export async function warmUp(copyTree) {
  const root = fs.mkdtempSync(`${tmpdir()}/treeport-warm-`);
  try {
    makeFiles(`${root}/src`, 600);
    await untilThreadsTakePart(async () => {
      await copyTree(`${root}/src`, `${root}/dst`);
      fs.rmSync(`${root}/dst`, { recursive: true });
    });
  } finally {
    fs.rmSync(root, { recursive: true });
  }
}
