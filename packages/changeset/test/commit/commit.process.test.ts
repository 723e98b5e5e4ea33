import { copyTree, readTree } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { runChild } from '@treeport/test-support/child';

const child = (name) => new URL(`../children/${name}`, import.meta.url);

test.runIf(process.getuid() === 0).each([
  ["root's commit produces the owners and modes that the preview showed", 'root'],
  [
    'a commit that would give a file another owner fails with EPERM and changes nothing',
    'foreignFile',
  ],
  [
    "a user's commit renames a directory that contains root's files, even unreadable ones",
    'foreignDirectory',
  ],
])('%s', (_, scenario) => expect(runChild(child('owners.ts'), [scenario])).toBe('passed'));

test('a sandbox with a relative root is unaffected by a later chdir', () =>
  expect(runChild(child('owners.ts'), ['workingDirectory'])).toBe('passed'));

test.each([1, 3, 5, 7])(
  'after a kill at rename %i of a commit, each file is old or new, and the next run cleans up',
  async (last) => {
    const src = { a: 'newer', fresh: { b: 'newer' }, wasFile: { c: 'newer' }, z: 'newer' };
    const dst = { a: 'old', gone: { d: 'old' }, wasFile: 'old', z: 'old' };
    await using drive = await testDrive({ src, dst }, { backend: 'disk' });
    const ends = [drive.path('src'), drive.path('dst')];
    expect(() => runChild(child('killed-commit.js'), [...ends, String(last)])).toThrow(
      'status null',
    );

    const left = await readTree(drive.fs, drive.path('dst'));
    for (const name of ['a', 'z']) expect(['old', 'newer']).toContain(left[name]);
    await copyTree(...ends, { deleteExtraneous: true });
    expect(await drive.tree()).toEqual({ src, dst: src });
  },
);
