// Runs `treeport preview` on real programs, and compares the result with a real run.
import { spawnSync } from 'node:child_process';
import { dirname } from 'node:path';
import { nodeFs } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect } from 'vitest';
import { withCwd } from '@treeport/interop';
import { repository } from './repository.ts';
import { runCli } from './run-cli.ts';
import { snapshot } from './snapshot.ts';

export const TREEPORT = [process.execPath, `${repository}/dist/bin.js`];
export const WRITING_PROGRAM = [
  'node',
  `${import.meta.dirname}/children/writing-program.js`,
  '--json',
];
export const PROJECT = { 'a.txt': 'a\n', 'old.txt': 'old\n', d: { 'b.txt': 'b\n' } };

export const onDisk = (tree = PROJECT) => testDrive(tree, { backend: 'disk' });

export const diskAt = (cwd) => ({
  ...withCwd(nodeFs, () => cwd),
  sync: withCwd(nodeFs.sync, () => cwd),
});

/** Runs the command in this process, and the previewed program in a child. */
export function preview(drive, flags, program, { fs = diskAt(drive.root), ...host } = {}) {
  const command = Array.isArray(program) ? program : ['node', '-e', program];
  const argv = ['preview', ...flags.split(' ').filter(Boolean), '--', ...command];
  return runCli(fs, argv, { preload: `${repository}/dist/preload.js`, ...host });
}

/** Runs a command whose output is a pipe, as in a shell. `node` is the first on its PATH. */
export function runIn(cwd, command, { node = process.execPath, bins = [], env = {} } = {}) {
  const PATH = [dirname(node), ...bins, process.env.PATH].join(':');
  const script = 'set -o pipefail; "$@" | cat';
  return spawnSync('bash', ['--norc', '-c', script, '-', ...command], {
    cwd,
    env: { PATH, NO_COLOR: '1', ...env },
    input: 'typed',
    encoding: 'utf8',
  });
}

/** Asserts that `preview --save` and `apply` leave the same tree as a real run on a copy does. */
export async function checkAgainstRealRun(tree, command, settings) {
  await using reference = await onDisk(tree);
  await using drive = await onDisk(tree);
  const before = snapshot(nodeFs, drive.root, { times: true });
  const untouched = snapshot(nodeFs, reference.root);
  const real = runIn(reference.root, command, settings);
  expect(snapshot(nodeFs, reference.root), real.stderr).not.toEqual(untouched);

  const previewed = runIn(
    drive.root,
    [...TREEPORT, 'preview', '-q', '--save', '../plan', '--', ...command],
    settings,
  );
  expect(previewed.stderr).not.toContain('cannot give');
  expect(previewed.status, previewed.stderr).toBe(real.status === 0 ? 0 : 1);
  expect(snapshot(nodeFs, drive.root, { times: true })).toEqual(before);

  expect(runIn(drive.root, [...TREEPORT, 'apply', '../plan', '--yes'])).toMatchObject({
    status: 0,
  });
  expect(snapshot(nodeFs, drive.root)).toEqual(snapshot(nodeFs, reference.root));
  return { real, previewed };
}
