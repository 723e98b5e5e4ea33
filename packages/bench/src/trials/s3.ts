// The trials `s3` and `s3-again`: uploads by the command, compared with rclone. They use the local
// server that `npm run bench:s3` starts, which rclone knows as the remote `server:`.
import { execFileSync } from 'node:child_process';
import { basename, dirname } from 'node:path';
import { commandPath } from '../harness/script-paths.ts';
import { digestList, createTree } from '../harness/trees.ts';
import type { Contender, RoundPaths, Trial } from '../harness/trial.ts';

const rclone = (...args: string[]) => execFileSync('rclone', args, { encoding: 'utf8' });

/** Derives a name that is unique to the run and the contender from the destination's path. */
const bucketPrefix = ({ destination }: RoundPaths) =>
  `${basename(dirname(destination))}-${basename(destination)}`.toLowerCase();

/** Each is timed as a whole program. Unless `reusesBucket`, each round uploads to a new bucket. */
function contenders(reusesBucket: boolean): Contender[] {
  let round = 0;
  const currentBucket = (paths: RoundPaths) => `${bucketPrefix(paths)}-${round}`;

  function prepareBucket(paths: RoundPaths): string {
    if (!reusesBucket) round++;
    rclone('mkdir', `server:${currentBucket(paths)}`);
    return currentBucket(paths);
  }

  const outcome = (_: never, paths: RoundPaths) =>
    digestList(rclone('md5sum', '--fast-list', `server:${currentBucket(paths)}`).split('\n'));
  const rcloneSync = (name: string, ...flags: string[]): Contender => ({
    name,
    command: (paths) => [
      'rclone',
      'sync',
      ...flags,
      paths.source,
      `server:${prepareBucket(paths)}`,
    ],
    outcome,
  });
  const copy = [process.execPath, commandPath(), 'copy', '--delete'];
  return [
    {
      name: 'treeport copy',
      command: (paths) => [...copy, paths.source, `s3://${prepareBucket(paths)}`],
      outcome,
    },
    rcloneSync('rclone sync'),
    rcloneSync('rclone, tuned', '--checksum', '--fast-list', '--transfers', '16'),
  ];
}

const uploadTrial = (id: string, title: string, reusesBucket: boolean): Trial => ({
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

/** Empty unless the S3 server is running. */
export const s3Trials = process.env.TREEPORT_S3_ENDPOINT
  ? [
      uploadTrial('s3', 'Upload 5,000 files of 0–16 KiB in 100 directories', false),
      uploadTrial('s3-again', 'The same upload again, with nothing to do', true),
    ]
  : [];
