import { readTree } from 'treeport/core';
import { describe, expect, test } from 'vitest';
import { memoryWith, runCli } from '@treeport/test-support/run-cli';

const src = { a: 'a', b: 'b', c: 'c' };

describe('an interruption', () => {
  test('still prints the failures that occurred before it', async () => {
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
  ])('by %s leaves no temp file and exits with code %i', async (reason, code, screen) => {
    const { fs, ...outcome } = await interrupt(reason);
    expect(outcome).toMatchObject({ code, screen });
    expect(await readTree(fs, 'dst')).toEqual({});
  });

  test('prints an error document with --json', async () => {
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

  test('of a dry run does not tell the user to run it again', async () => {
    const signal = AbortSignal.abort();
    const outcome = await runCli(memoryWith({ src }), 'copy src dst -n', { signal });
    expect(outcome).toMatchObject({ code: 130, screen: 'Interrupted.\n' });
  });
});

test('an interrupted copy reports its counts, as text and in JSON', async () => {
  const fs = memoryWith({ src: { a: 'AA', b: '', c: '', d: '' } });
  await runCli(fs, 'copy src/b dst/');
  const controller = new AbortController();
  fs.mock('lstat', { when: (path) => path === 'src/c' && controller.abort() });
  const { stdout, stderr } = await runCli(fs, 'copy src dst --json --concurrency 1', {
    signal: controller.signal,
  });
  expect(JSON.parse(stdout)).toMatchObject({
    status: 'interrupted',
    copied: 1,
    unchanged: 1,
    bytes: 2,
  });
  expect(stderr).toContain('Interrupted. Copied 1 file (2 B); 1 unchanged.');
});
