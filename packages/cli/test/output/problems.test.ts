import { readTree } from 'treeport/core';
import { describe, expect, test } from 'vitest';
import { lines, memoryWith, runCli } from '@treeport/test-support/run-cli';

const src = { a: 'a', b: 'b', c: 'c' };

function diskThatFails(code) {
  const fs = memoryWith({ src });
  fs.mock('rename', { when: (_from, to) => to === 'dst/b', throws: code });
  return fs;
}

describe('a failure', () => {
  test('is one line with the path, the cause and what to do, and the rest is copied', async () => {
    const fs = diskThatFails('ENOSPC');
    const { code, stdout, stderr } = await runCli(fs, 'copy src dst');
    expect(code).toBe(1);
    expect(stderr).toBe(
      lines('error: dst/b: no space left on device. Free some space and run again.'),
    );
    expect(stdout).toMatch(/^Incomplete: 1 failed\. Copied 2 files/);
    expect(await readTree(fs, 'dst')).toEqual({ a: 'a', c: 'c' });
  });

  test('ends the run under --error-action stop', async () => {
    const fs = diskThatFails('EXDEV');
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
])('%s speaks of flags, not options', async (line, code, words) => {
  const tree = { 'src/a': 'a', empty: {}, dst: { a: {}, old: '' } };
  const fs = memoryWith(tree);
  const outcome = await runCli(fs, line);
  expect(outcome.code).toBe(code);
  expect(outcome.stderr).toContain(words);
  expect(await readTree(fs, 'dst')).toEqual(tree.dst);
});

test('a path that reads like an option is left alone', async () => {
  const fs = memoryWith({ 'set allowEmptySource': {}, 'dst/a': '' });
  const { stderr } = await runCli(fs, ['copy', 'set allowEmptySource', 'dst', '--delete']);
  expect(stderr).toContain("'set allowEmptySource'");
});

describe('an interruption', () => {
  test('still tells of what had failed by then', async () => {
    const fs = memoryWith({ 'src/a': '', 'src/b': '' });
    const controller = new AbortController();
    fs.mock('copyFile', { when: (from) => from.endsWith('a'), throws: 'EIO' });
    fs.mock('setMtime', { does: () => controller.abort() });
    const { code, stderr } = await runCli(fs, 'copy src dst --concurrency 1', {
      signal: controller.signal,
    });
    expect([code, stderr]).toEqual([
      130,
      expect.stringContaining('error: dst/a: input/output error'),
    ]);
  });

  async function interrupt(reason, line = 'copy src dst') {
    const fs = memoryWith({ src });
    const controller = new AbortController();
    fs.mock('setMtime', {
      when: (path) => path.endsWith('.tmp'),
      does: (chmod, ...args) => (controller.abort(reason), chmod(...args)),
    });
    return { fs, ...(await runCli(fs, line, { signal: controller.signal })) };
  }

  test.each([
    [
      undefined,
      130,
      'Interrupted. Made or changed 1 directory.\nRun it again to finish the job.\n',
    ],
    [
      'SIGTERM',
      143,
      'Interrupted. Made or changed 1 directory.\nRun it again to finish the job.\n',
    ],
    ['SIGPIPE', 141, ''],
  ])('by %s leaves no temporary file and exits with %i', async (reason, code, screen) => {
    const { fs, ...outcome } = await interrupt(reason);
    expect(outcome).toMatchObject({ code, screen });
    expect(await readTree(fs, 'dst')).toEqual({});
  });

  test('is a JSON document too', async () => {
    const { stdout } = await interrupt('SIGINT', 'copy src dst --json');
    expect(JSON.parse(stdout)).toMatchObject({ status: 'interrupted', error: { code: 'SIGINT' } });
  });

  test.each([
    [
      'is cancelled',
      () => Promise.reject(Object.assign(new Error('cancelled'), { code: 'EINTR' })),
    ],
    ['completes', (read, path) => read(path)],
  ])('during a read for --diff that %s shows no diff', async (_, then) => {
    const fs = memoryWith({ src: { a: 'new' }, dst: { a: 'older' } });
    const controller = new AbortController();
    fs.mock('readFile', { does: (...args) => (controller.abort(), then(...args)) });
    const outcome = await runCli(fs, 'copy src dst -n --diff', { signal: controller.signal });
    expect(outcome).toMatchObject({ code: 130, screen: 'Interrupted.\n' });
  });

  test('does not hide where a failed rollback has kept a file', async () => {
    const fs = memoryWith({ src: { a: 'new', b: 'new' }, dst: { a: 'older', b: 'older' } });
    const controller = new AbortController();
    const when = (_, to) => (to === '/dst/b' && controller.abort(), controller.signal.aborted);
    fs.mock('rename', { when, throws: 'EIO' });
    const { signal } = controller;
    const { code, stderr } = await runCli(fs, 'copy src dst --undo plan', { signal });
    expect([code, stderr]).toEqual([130, expect.stringContaining("'/dst/a' is kept as")]);
  });

  test('of a preview leaves no job to finish', async () => {
    const signal = AbortSignal.abort();
    const outcome = await runCli(memoryWith({ src }), 'copy src dst -n', { signal });
    expect(outcome).toMatchObject({ code: 130, screen: 'Interrupted.\n' });
  });
});

describe('--json', () => {
  test('is the result and nothing else, whatever else is asked for', async () => {
    const options = { columns: 80, env: { FORCE_COLOR: '1', KRAYOLA_FORE: 'red' } };
    const { stdout } = await runCli(
      memoryWith({ 'src/a': 'a' }),
      'copy src dst --json -v',
      options,
    );
    expect(JSON.parse(stdout)).toMatchObject({
      status: 'done',
      whatIf: false,
      copied: 1,
      changes: [{ relativePath: '' }, { kind: 'create', type: 'file', path: 'dst/a', size: 1 }],
    });
  });

  test('of a preview has what is pending', async () => {
    const { stdout } = await runCli(memoryWith({ 'src/a': 'a' }), 'copy src dst --json -n');
    const document = JSON.parse(stdout);
    expect(document).toMatchObject({ whatIf: true, pending: [{ path: '/dst' }, { size: 1 }] });
    expect(document).not.toHaveProperty('commit');
  });

  test('holds the failures', async () => {
    const { code, stdout, stderr } = await runCli(diskThatFails('EIO'), 'copy src dst --json');
    expect(code).toBe(1);
    expect(stderr).toContain('dst/b');
    expect(JSON.parse(stdout)).toMatchObject({
      status: 'incomplete',
      failures: [{ path: 'dst/b', operation: 'rename', code: 'EIO' }],
    });
  });

  test.each([
    ['copy missing dst --json', 'ENOENT'],
    ['copy --bogus --json', 'USAGE'],
    ['copy a b --json --theme none', 'UNKNOWN_THEME'],
  ])('holds the refusal of %s', async (line, code) => {
    const { stdout } = await runCli(memoryWith(), line);
    const error = { code, message: expect.any(String) };
    expect(JSON.parse(stdout)).toEqual({ status: 'refused', error });
  });
});
