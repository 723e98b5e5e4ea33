// The trials `memory` and `slow`: copies within a memory file system, without and with latency.
import { setTimeout as sleep } from 'node:timers/promises';
import type { FileSystem } from 'treeport';
import type { MemoryFileSystem } from 'treeport/memory';
import { SMALL_FILES, digestTree, createTree, type TreeShape } from '../harness/trees.ts';
import type { Contender, Trial } from '../harness/trial.ts';

type Treeport = typeof import('treeport');

/** Returns a contender that copies `/src` to `/dst` within a new memory file system. */
function inMemory(
  name: string,
  shape: TreeShape,
  copy: (treeport: Treeport, fs: MemoryFileSystem) => unknown,
): Contender {
  return {
    name,
    isAsync: !name.endsWith('Sync'),
    async prepare() {
      const treeport = await import('treeport');
      const fs = (await import('treeport/memory')).memoryFs();
      createTree('/src', shape, fs.nodeApi);
      return async () => {
        await copy(treeport, fs);
        return fs;
      };
    },
    outcome: ({ nodeApi }: MemoryFileSystem) => digestTree('/dst', nodeApi as never),
  };
}

export const memoryTrial: Trial = {
  id: 'memory',
  title: 'Copy 20,000 files from memory to memory',
  contenders: [
    inMemory('copyTreeSync', SMALL_FILES, (treeport, fs) =>
      treeport.copyTreeSync('/src', '/dst', { fs }),
    ),
    inMemory('copyTree', SMALL_FILES, (treeport, fs) => treeport.copyTree('/src', '/dst', { fs })),
    inMemory('memfs cpSync', SMALL_FILES, (_, { nodeApi }) =>
      nodeApi.cpSync('/src', '/dst', { recursive: true, preserveTimestamps: true }),
    ),
  ],
  ratios: [
    { of: 'copyTreeSync', to: 'memfs cpSync', target: 1.5 },
    { of: 'copyTree', to: 'memfs cpSync', target: 1.5 },
  ],
};

/** Returns an async-only wrapper that waits 5 ms before each call, like a network file system. */
function withLatency(fs: MemoryFileSystem): FileSystem {
  const operations = Object.keys(fs.sync).map((name) => {
    const call = fs[name as 'stat'] as (...args: unknown[]) => Promise<unknown>;
    return [name, (...args: unknown[]) => sleep(5).then(() => call(...args))];
  });
  return Object.fromEntries(operations) as FileSystem;
}

const toSlowAdapter = (name: string, concurrency?: number) =>
  inMemory(name, { files: 2000, directories: 200, maxBytes: 1024 }, ({ copyTree }, fs) =>
    copyTree('/src', '/dst', { fs, destinationFs: withLatency(fs), concurrency }),
  );

export const slowAdapterTrial: Trial = {
  id: 'slow',
  title: 'Copy 2,000 files in 200 directories to an adapter that takes 5 ms a call',
  rounds: 1,
  isCold: true,
  contenders: [toSlowAdapter('copyTree'), toSlowAdapter('concurrency: 1', 1)],
  ratios: [{ of: 'copyTree', to: 'concurrency: 1', target: 0.15 }],
};
