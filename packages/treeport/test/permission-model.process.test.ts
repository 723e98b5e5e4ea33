import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { runChild } from '@treeport/test-support/child';
import { repository } from '@treeport/test-support/repository';

const flag = process.allowedNodeEnvironmentFlags.has('--permission')
  ? '--permission'
  : '--experimental-permission';

test.each([
  ['anything', () => ['*']],
  ['only the repository and the test drive', ({ root }) => [`${repository}/*`, `${root}/*`]],
])(
  "memoryFs and a dry run work under Node's permission model with read-only access to %s",
  async (_, readable) => {
    const tree = { src: { a: '', d: { b: '' } } };
    await using drive = await testDrive(tree, { backend: 'disk' });
    const nodeFlags = [flag, ...readable(drive).map((path) => `--allow-fs-read=${path}`)];
    const script = new URL('children/without-write-permission.js', import.meta.url);
    const printed = runChild(script, [drive.path('src'), drive.path('dst')], { nodeFlags });
    expect(JSON.parse(printed)).toEqual({
      inMemory: { a: 'A' },
      changes: 4,
      denial: 'ERR_ACCESS_DENIED',
    });
    expect(await drive.tree()).toEqual(tree);
  },
);
