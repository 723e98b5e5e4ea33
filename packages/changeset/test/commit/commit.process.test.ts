import { copyTree, readTree } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';
import { runChild } from '@treeport/test-support/child';

const child = (name) => new URL(`../children/${name}`, import.meta.url);

test.runIf(process.getuid() === 0).each([
  ["root's commit leaves the owners and modes that the preview showed", 'root'],
  ['a commit that would give a file another owner is refused, with nothing changed', 'foreignFile'],
  ["a user renames a directory that holds root's files, also unreadable ones", 'foreignDirectory'],
])('%s', (_, situation) => expect(runChild(child('owners.ts'), [situation])).toBe('held'));

test('a relative root of a sandbox stays where it was when the working directory changes', () =>
  expect(runChild(child('owners.ts'), ['workingDirectory'])).toBe('held'));

test.each([1, 3, 5, 7])(
  'after a kill at rename %i each file is old or new, and the next run clears up',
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
