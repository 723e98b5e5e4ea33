// The trial `facade`: the `node:fs` API of `toNodeFs` on a memory file system, compared with memfs.
import type { NodeFs } from 'treeport/interop';
import type { Contender, Trial } from '../harness/trial.ts';

const DIRECTORIES = Array.from({ length: 200 }, (_, index) => `/project/folder-${index}`);
const PATHS = DIRECTORIES.flatMap((directory) =>
  Array.from({ length: 100 }, (_, index) => `${directory}/file-${index}.txt`),
);
const CONTENT = 'A line of text.\n'.repeat(64);

/** Writes, stats, reads and deletes every file. Returns the total size seen by stat and read. */
function fileLifecycleSync(fs: NodeFs): number {
  let total = 0;
  for (const path of DIRECTORIES) fs.mkdirSync(path, { recursive: true });
  for (const path of PATHS) fs.writeFileSync(path, CONTENT);
  for (const path of PATHS) total += fs.statSync(path).size;
  for (const path of PATHS) total += fs.readFileSync(path, 'utf8').length;
  for (const path of PATHS) fs.unlinkSync(path);
  return total;
}

async function fileLifecycle({ promises: fs }: NodeFs): Promise<number> {
  let total = 0;
  for (const path of DIRECTORIES) await fs.mkdir(path, { recursive: true });
  for (const path of PATHS) await fs.writeFile(path, CONTENT);
  for (const path of PATHS) total += (await fs.stat(path)).size;
  for (const path of PATHS) total += (await fs.readFile(path, 'utf8')).length;
  for (const path of PATHS) await fs.unlink(path);
  return total;
}

async function createFacade(): Promise<NodeFs> {
  const { memoryFs } = await import('treeport/memory');
  return (await import('treeport/interop')).toNodeFs(memoryFs());
}

async function createMemfs(): Promise<NodeFs> {
  return (await import('memfs')).memfs().fs as unknown as NodeFs;
}

function contender(
  name: string,
  createFs: () => Promise<NodeFs>,
  work: (fs: NodeFs) => unknown,
): Contender {
  return {
    name,
    isAsync: work === fileLifecycle,
    async prepare() {
      const fs = await createFs();
      return async () => ({ fs, total: await work(fs) });
    },
    outcome: ({ fs, total }: { fs: NodeFs; total: number }) =>
      `${total} bytes, ${DIRECTORIES.flatMap((path) => fs.readdirSync(path)).length} files left`,
  };
}

export const facadeTrial: Trial = {
  id: 'facade',
  title: 'Write, stat, read and delete 20,000 files in memory, by the functions of node:fs',
  contenders: [
    contender('toNodeFs sync', createFacade, fileLifecycleSync),
    contender('memfs sync', createMemfs, fileLifecycleSync),
    contender('toNodeFs promises', createFacade, fileLifecycle),
    contender('memfs promises', createMemfs, fileLifecycle),
  ],
  ratios: [
    { of: 'toNodeFs sync', to: 'memfs sync', target: 1 },
    { of: 'toNodeFs promises', to: 'memfs promises', target: 1 },
  ],
};
