import { readTree } from 'treeport/core';
import { describe, expect, test } from 'vitest';
import { lines, memoryWith, runCli } from '@treeport/test-support/run-cli';

const src = { a: 'a', b: 'b', c: 'c' };

function fsWithFailingRename(code) {
  const fs = memoryWith({ src });
  fs.mock('rename', { when: (_from, to) => to === 'dst/b', throws: code });
  return fs;
}

describe('a failure during a copy', () => {
  test('is printed as one line with path, cause and remedy, and the other files are copied', async () => {
    const fs = fsWithFailingRename('ENOSPC');
    const { code, stdout, stderr } = await runCli(fs, 'copy src dst');
    expect(code).toBe(1);
    expect(stderr).toBe(
      lines('error: dst/b: no space left on device. Free some space and run again.'),
    );
    expect(stdout).toMatch(/^Incomplete: 1 failed\. Copied 2 files/);
    expect(await readTree(fs, 'dst')).toEqual({ a: 'a', c: 'c' });
  });

  test('ends the run under --error-action stop', async () => {
    const fs = fsWithFailingRename('EXDEV');
    const { code, stdout, stderr } = await runCli(fs, 'copy src dst --error-action stop -q');
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
    expect(stderr).toContain('run again');
    expect(await readTree(fs, 'dst')).toEqual({ a: 'a' });
  });
});

test('a warning leaves the exit code at 0', async () => {
  const fs = memoryWith({ src });
  fs.mock('lstat', { when: (path) => path === 'src/b', throws: 'ENOENT' });
  const { code, stderr } = await runCli(fs, 'copy src dst');
  expect(code).toBe(0);
  expect(stderr).toMatch(/^warning: src\/b: it vanished.* Run again if it should be there\.\n$/);
});

test.each([
  ['copy missing dst', 2, "The source 'missing' does not exist"],
  ['copy src src/', 2, 'the same directory'],
  ['copy empty dst --delete', 2, 'add --allow-empty-source'],
  ['copy src dst --delete --max-deletes 1', 2, 'more than --max-deletes allows (1)'],
  ['copy src dst --delete --directory-exclude x', 2, '--prune "x"'],
  ['copy src dst', 1, 'replacing it takes removing it first, or --delete'],
  ['copy src dst --overwrite never', 1, '--overwrite is never'],
])('the error of %s names flags, not library options', async (line, code, message) => {
  const tree = { 'src/a': 'a', empty: {}, dst: { a: {}, old: '' } };
  const fs = memoryWith(tree);
  const outcome = await runCli(fs, line);
  expect(outcome.code).toBe(code);
  expect(outcome.stderr).toContain(message);
  expect(await readTree(fs, 'dst')).toEqual(tree.dst);
});

test('an error message does not rewrite a path that contains an option name', async () => {
  const fs = memoryWith({ 'set allowEmptySource': {}, 'dst/a': '' });
  const { stderr } = await runCli(fs, ['copy', 'set allowEmptySource', 'dst', '--delete']);
  expect(stderr).toContain("'set allowEmptySource'");
});

test('an error message does not suggest a flag that is already set', async () => {
  const fs = memoryWith({ src: { a: '' }, dst: { x: '', y: '' } });
  const errorWith = async (flags) =>
    (await runCli(fs, `copy src dst --delete --max-deletes 1 ${flags}`)).stderr;
  expect(await errorWith('')).toContain('--what-if');
  expect(await errorWith('-n')).not.toContain('--what-if');
  fs.fail('write', '/dst/a', 'EMFILE');
  expect((await runCli(fs, 'copy src dst')).stderr).toContain('--concurrency');
  expect((await runCli(fs, 'copy src dst --concurrency 1')).stderr).not.toContain('--concurrency');
});
