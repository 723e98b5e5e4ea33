import { cpSync, promises } from 'node:fs';
import type { MirrorOptions, WhatIfResult } from 'treeport';
import { commandPath } from '../harness/script-paths.ts';
import { digestTree, createLargeFile, createTree } from '../harness/trees.ts';
import type { Contender, Trial } from '../harness/trial.ts';

export const SMALL_FILES = { files: 20_000, directories: 2000, maxBytes: 16 * 1024 };

type Copy = (source: string, destination: string, options?: MirrorOptions) => unknown;

const ours = (name: 'copyTree' | 'copyTreeSync'): Contender => ({
  name,
  isAsync: name === 'copyTree',
  async prepare({ source, destination }) {
    const copy = (await import('treeport'))[name] as Copy;
    return () => copy(source, destination);
  },
});

const preview = (name: 'copyTree' | 'copyTreeSync'): Contender => ({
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

/** A new process in each round, as rsync is. */
const command: Contender = {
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

const keepTimes = { recursive: true, preserveTimestamps: true };

export const copyTrial: Trial = {
  id: 'copy',
  title: 'Copy 20,000 files of 0–16 KiB in 2,000 directories',
  createSource: (source) => createTree(source, SMALL_FILES),
  contenders: [
    ours('copyTreeSync'),
    ours('copyTree'),
    rsync,
    command,
    preview('copyTreeSync'),
    preview('copyTree'),
    cp('-a'),
    {
      name: 'fs.cpSync',
      prepare: (paths) => () => cpSync(paths.source, paths.destination, keepTimes),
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
      prepare: (paths) => () => promises.cp(paths.source, paths.destination, keepTimes),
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

const committing = (name: 'copyTree' | 'copyTreeSync'): Contender => ({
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
    ours('copyTreeSync'),
    ours('copyTree'),
    committing('copyTreeSync'),
    committing('copyTree'),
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
  contenders: [ours('copyTreeSync'), ours('copyTree'), rsync, command],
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
    ours('copyTreeSync'),
    ours('copyTree'),
    {
      name: 'copyTree with progress',
      isAsync: true,
      async prepare({ source, destination }) {
        const { copyTree } = await import('treeport');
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
