// The trials `copy`, `commit`, `again` and `large`: copies on disk, compared with rsync, cp, Node's
// own functions and fs-extra.
import { cpSync, promises } from 'node:fs';
import type { MirrorOptions, WhatIfResult } from 'treeport';
import { commandPath } from '../harness/script-paths.ts';
import { digestTree, createLargeFile, createTree, SMALL_FILES } from '../harness/trees.ts';
import type { Contender, Trial } from '../harness/trial.ts';

type CopyName = 'copyTree' | 'copyTreeSync';
type Copy = (source: string, destination: string, options?: MirrorOptions) => unknown;

const directCopy = (name: CopyName): Contender => ({
  name,
  isAsync: name === 'copyTree',
  async prepare({ source, destination }) {
    const copy = (await import('treeport'))[name] as Copy;
    return () => copy(source, destination);
  },
});

/** Times only the dry run. The commit follows untimed, to have a destination to compare. */
const dryRun = (name: CopyName): Contender => ({
  name: `${name} what-if`,
  isAsync: name === 'copyTree',
  async prepare({ source, destination }) {
    const copy = (await import('treeport'))[name] as Copy;
    return () => copy(source, destination, { whatIf: true });
  },
  async outcome({ commit }: WhatIfResult, { destination }) {
    await commit();
    return digestTree(destination);
  },
});

/** Starts a new process in each round, as rsync does. */
const treeportCommand: Contender = {
  name: 'treeport copy',
  command: ({ source, destination }) => [
    process.execPath,
    commandPath(),
    'copy',
    source,
    destination,
  ],
};

const rsync: Contender = {
  name: 'rsync -a',
  command: ({ source, destination }) => ['rsync', '-a', `${source}/`, `${destination}/`],
};

const cp = (flag: string): Contender => ({
  name: `cp ${flag}`,
  command: ({ source, destination }) => ['cp', flag, source, destination],
});

const CP_OPTIONS = { recursive: true, preserveTimestamps: true };

export const copyTrial: Trial = {
  id: 'copy',
  title: 'Copy 20,000 files of 0–16 KiB in 2,000 directories',
  createSource: (source) => createTree(source, SMALL_FILES),
  contenders: [
    directCopy('copyTreeSync'),
    directCopy('copyTree'),
    rsync,
    treeportCommand,
    dryRun('copyTreeSync'),
    dryRun('copyTree'),
    cp('-a'),
    {
      name: 'fs.cpSync',
      prepare: (paths) => () => cpSync(paths.source, paths.destination, CP_OPTIONS),
    },
    {
      name: 'fs-extra copy',
      maxRounds: 3,
      async prepare({ source, destination }) {
        const { copy } = (await import('fs-extra')).default;
        return () => copy(source, destination, { preserveTimestamps: true });
      },
    },
    {
      name: 'fs.promises.cp',
      maxRounds: 3,
      prepare: (paths) => () => promises.cp(paths.source, paths.destination, CP_OPTIONS),
    },
  ],
  ratios: [
    { of: 'copyTreeSync', to: 'rsync -a' },
    { of: 'copyTreeSync', to: 'cp -a' },
    { of: 'copyTreeSync', to: 'fs.cpSync' },
    { of: 'copyTree', to: 'rsync -a', target: 0.7 },
    { of: 'copyTree', to: 'fs-extra copy' },
    { of: 'copyTree', to: 'fs.promises.cp' },
    { of: 'treeport copy', to: 'rsync -a' },
    { of: 'copyTreeSync what-if', to: 'copyTreeSync' },
    { of: 'copyTree what-if', to: 'copyTree' },
  ],
};

/** Times the dry run together with its commit. */
const dryRunAndCommit = (name: CopyName): Contender => ({
  name: `${name} what-if, commit`,
  isAsync: name === 'copyTree',
  async prepare({ source, destination }) {
    const copy = (await import('treeport'))[name] as Copy;
    return async () =>
      ((await copy(source, destination, { whatIf: true })) as WhatIfResult).commit();
  },
});

export const commitTrial: Trial = {
  id: 'commit',
  title: 'The same copy as a what-if and its commit',
  createSource: copyTrial.createSource,
  contenders: [
    directCopy('copyTreeSync'),
    directCopy('copyTree'),
    dryRunAndCommit('copyTreeSync'),
    dryRunAndCommit('copyTree'),
  ],
  ratios: [
    { of: 'copyTreeSync what-if, commit', to: 'copyTreeSync', target: 1.5 },
    { of: 'copyTree what-if, commit', to: 'copyTree', target: 1.5 },
  ],
};

export const unchangedCopyTrial: Trial = {
  id: 'again',
  title: 'The same copy again, with nothing to do',
  createSource: copyTrial.createSource,
  keepsDestination: true,
  rounds: 15,
  contenders: [directCopy('copyTreeSync'), directCopy('copyTree'), rsync, treeportCommand],
  ratios: [
    { of: 'copyTreeSync', to: 'rsync -a' },
    { of: 'copyTree', to: 'rsync -a', target: 0.75 },
    { of: 'treeport copy', to: 'rsync -a' },
  ],
};

export const largeFileTrial: Trial = {
  id: 'large',
  title: 'Copy one file of 1 GiB',
  createSource: (source) => createLargeFile(source, 1024),
  contenders: [
    directCopy('copyTreeSync'),
    directCopy('copyTree'),
    {
      name: 'copyTree with progress',
      isAsync: true,
      async prepare({ source, destination }) {
        const { copyTree } = await import('treeport');
        // With these options, the file is copied in chunks instead of by one `copyFile`.
        const options = { signal: new AbortController().signal, onProgress() {} };
        return () => copyTree(source, destination, options);
      },
    },
    cp('-r'),
  ],
  ratios: [
    { of: 'copyTreeSync', to: 'cp -r', target: 1.1 },
    { of: 'copyTree', to: 'cp -r', target: 1.1 },
    { of: 'copyTree with progress', to: 'cp -r', target: 1.2 },
  ],
};
