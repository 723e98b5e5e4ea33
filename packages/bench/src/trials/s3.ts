import { execFileSync } from 'node:child_process';
import { basename, dirname } from 'node:path';
import { treeport } from '../harness/script-paths.ts';
import { digestList, makeTree } from '../harness/trees.ts';
import type { Contender, Scene, Trial } from '../harness/trial.ts';

const rclone = (...args: string[]) => execFileSync('rclone', args, { encoding: 'utf8' });

const bucketOf = ({ destination }: Scene) =>
  `${basename(dirname(destination))}-${basename(destination)}`.toLowerCase();

/** Both are timed as whole programs. Unless `isKept`, each round gets an empty bucket. */
function contenders(isKept: boolean): Contender[] {
  let round = 0;
  const current = (scene: Scene) => `${bucketOf(scene)}-${round}`;

  function next(scene: Scene): string {
    if (!isKept) round++;
    rclone('mkdir', `server:${current(scene)}`);
    return current(scene);
  }

  const outcome = (_: never, scene: Scene) =>
    digestList(rclone('md5sum', '--fast-list', `server:${current(scene)}`).split('\n'));
  const sync = (name: string, ...flags: string[]): Contender => ({
    name,
    command: (scene) => ['rclone', 'sync', ...flags, scene.source, `server:${next(scene)}`],
    outcome,
  });
  const copy = [process.execPath, treeport(), 'copy', '--delete'];
  return [
    {
      name: 'treeport copy',
      command: (scene) => [...copy, scene.source, `s3://${next(scene)}`],
      outcome,
    },
    sync('rclone sync'),
    sync('rclone, tuned', '--checksum', '--fast-list', '--transfers', '16'),
  ];
}

const trial = (id: string, title: string, isKept: boolean): Trial => ({
  id,
  title,
  makeSource: (source) => makeTree(source, { files: 5000, directories: 100, maxBytes: 16 * 1024 }),
  rounds: isKept ? 5 : 3,
  contenders: contenders(isKept),
  ratios: [
    { of: 'treeport copy', to: 'rclone sync', target: 1 },
    { of: 'treeport copy', to: 'rclone, tuned' },
  ],
});

/** These need the server that `npm run bench:s3` starts. */
export const s3Trials = process.env.TREEPORT_S3_ENDPOINT
  ? [
      trial('s3', 'Upload 5,000 files of 0–16 KiB in 100 directories', false),
      trial('s3-again', 'The same upload again, with nothing to do', true),
    ]
  : [];
