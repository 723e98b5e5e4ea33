import { execFileSync } from 'node:child_process';
import { basename, dirname } from 'node:path';
import { commandPath } from '../harness/script-paths.ts';
import { digestList, createTree } from '../harness/trees.ts';
import type { Contender, RoundPaths, Trial } from '../harness/trial.ts';

const rclone = (...args: string[]) => execFileSync('rclone', args, { encoding: 'utf8' });

const bucketPrefix = ({ destination }: RoundPaths) =>
  `${basename(dirname(destination))}-${basename(destination)}`.toLowerCase();

/** Both are timed as whole programs. Unless `reusesBucket`, each round gets an empty bucket. */
function contenders(reusesBucket: boolean): Contender[] {
  let round = 0;
  const current = (paths: RoundPaths) => `${bucketPrefix(paths)}-${round}`;

  function next(paths: RoundPaths): string {
    if (!reusesBucket) round++;
    rclone('mkdir', `server:${current(paths)}`);
    return current(paths);
  }

  const outcome = (_: never, paths: RoundPaths) =>
    digestList(rclone('md5sum', '--fast-list', `server:${current(paths)}`).split('\n'));
  const sync = (name: string, ...flags: string[]): Contender => ({
    name,
    command: (paths) => ['rclone', 'sync', ...flags, paths.source, `server:${next(paths)}`],
    outcome,
  });
  const copy = [process.execPath, commandPath(), 'copy', '--delete'];
  return [
    {
      name: 'treeport copy',
      command: (paths) => [...copy, paths.source, `s3://${next(paths)}`],
      outcome,
    },
    sync('rclone sync'),
    sync('rclone, tuned', '--checksum', '--fast-list', '--transfers', '16'),
  ];
}

const trial = (id: string, title: string, reusesBucket: boolean): Trial => ({
  id,
  title,
  createSource: (source) =>
    createTree(source, { files: 5000, directories: 100, maxBytes: 16 * 1024 }),
  rounds: reusesBucket ? 5 : 3,
  contenders: contenders(reusesBucket),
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
