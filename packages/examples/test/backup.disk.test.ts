import { execFileSync, spawnSync } from 'node:child_process';
import { file } from 'treeport';
import { testDrive } from 'treeport/testing';
import 'treeport/vitest';
import { expect, test } from 'vitest';
import { backup } from '../src/backup.ts';

const lacksUnzip = spawnSync('unzip', ['-v']).status !== 0;

test.skipIf(lacksUnzip && !process.env.CI)(
  'unzip verifies a backup archive, and restores the directory from it',
  async () => {
    const app = {
      'run.sh': file('#!/bin/sh', { mode: 0o755 }),
      'deep/a b.bin': Uint8Array.of(0, 255),
      ['__proto__']: '',
      empty: {},
    };
    await using drive = await testDrive({ app }, { backend: 'disk' });
    const { fs, path } = drive;
    const archive = await backup(fs, new Date(), { source: path('app'), destination: path('out') });

    expect(execFileSync('unzip', ['-t', archive], { encoding: 'utf8' })).toBeLike('*No errors*');
    execFileSync('unzip', ['-q', archive, '-d', path('restored')]);
    await expect(fs).toMatchTree(path('restored'), app);
  },
);
