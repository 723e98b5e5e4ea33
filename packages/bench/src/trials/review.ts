// The trials `review` and `plan`: how diff and commit scale with the number of pending changes, and
// whether a saved plan streams a file that is larger than the heap.
import { cpSync, mkdirSync, rmSync } from 'node:fs';
import type { OverlayFileSystem } from 'treeport';
import { createLargeFile, createTree } from '../harness/trees.ts';
import type { Trial } from '../harness/trial.ts';
import { compareSizes, type CountingWork } from './scaling.ts';

const CHANGED_FILE_COUNTS: [number, number] = [1000, 10_000];

/**
 * Edits 4 of 40 lines of every file in an overlay, untimed, and then times `review`, which returns
 * the number of files that it processed.
 */
function reviewWork(
  review: (overlay: OverlayFileSystem, files: string[]) => Promise<number>,
): CountingWork {
  return async ({ source, destination }) => {
    const { nodeFs, overlayFs, walkSync } = await import('treeport');
    cpSync(source, destination, { recursive: true });
    const files = [...walkSync(destination, { types: ['file'] })].map(({ path }) => path);
    const text = (word: string) =>
      Array.from({ length: 40 }, (_, line) => `${line % 10 ? 'line' : word} ${line}\n`).join('');
    const overlay = overlayFs(nodeFs);
    for (const path of files) {
      nodeFs.sync.writeFile(path, text('old'));
      overlay.sync.writeFile(path, text('new'));
    }
    return () => review(overlay, files);
  };
}

export const reviewTrial: Trial = {
  id: 'review',
  rounds: 3,
  title: 'Ten times the changed files (quadratic work would give 100)',
  createSource(source) {
    for (const files of CHANGED_FILE_COUNTS)
      createTree(`${source}/${files}`, { files, directories: files / 20 });
  },
  ...compareSizes(CHANGED_FILE_COUNTS, 12, {
    diff: reviewWork(async (overlay) => (await overlay.diff()).length),
    commit: reviewWork(async (overlay, files) => (await overlay.commit(), files.length)),
    'commit in two halves': reviewWork(async (overlay, files) => {
      await overlay.commit({ only: files.filter((_, index) => index % 2) });
      await overlay.commit();
      return files.length;
    }),
  }),
};

export const planTrial: Trial = {
  id: 'plan',
  rounds: 3,
  title: 'Save and apply a plan with one file of 1 GiB, with a heap of 64 MiB',
  nodeFlags: ['--max-old-space-size=64'],
  createSource: (source) => createLargeFile(source, 1024),
  contenders: [
    {
      name: 'savePlan, loadPlan, commit',
      isAsync: true,
      async prepare({ source, destination }) {
        const { copyTree, loadPlan, nodeFs, savePlan } = await import('treeport');
        const plan = `${destination}.plan`;
        return async () => {
          await savePlan(nodeFs, plan, await copyTree(source, destination, { whatIf: true }));
          await (await loadPlan(nodeFs, plan, nodeFs)).commit();
          rmSync(plan);
        };
      },
    },
    {
      name: 'tar -c, sha256sum, tar -x',
      command({ source, destination }) {
        mkdirSync(destination);
        const script =
          'tar -cf "$2.tar" -C "$1" . && sha256sum "$2.tar" && tar -xf "$2.tar" -C "$2" && rm "$2.tar"';
        return ['sh', '-c', script, '-', source, destination];
      },
    },
  ],
  ratios: [{ of: 'savePlan, loadPlan, commit', to: 'tar -c, sha256sum, tar -x' }],
};
