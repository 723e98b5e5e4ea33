// What a copy leaves behind after a failure, an abort or an exception.
import { expect, test } from 'vitest';
import { describeSyncAndAsync } from '@treeport/test-support/tree-fixture';

describeSyncAndAsync((setUp) => {
  test('a failed write leaves the old file and no temp file, and the rest is copied', async () => {
    const t = await setUp({ src: { a: 'new', b: 'new' }, dst: { a: 'older' } });
    t.fs.mock('rename', { when: (_, to) => to.endsWith('/a'), throws: 'ENOSPC' });
    const { result } = await t.copy().catch((error) => error);
    expect(result.failures).toEqual([
      {
        path: `${t.dst}/a`,
        operation: 'rename',
        code: 'ENOSPC',
        message: 'no space left on device',
      },
    ]);
    expect(await t.tree()).toEqual({ a: 'older', b: 'new' });
  });

  test("errorAction 'stop' touches nothing after the first failure", async () => {
    const t = await setUp({ src: { a: '', b: '', c: '' } });
    t.fs.mock('copyFile', { when: (from) => from.endsWith('/b'), throws: 'EIO' });
    await expect(t.copy({ errorAction: 'stop' })).rejects.toMatchObject({ result: { copied: 1 } });
    expect(await t.tree()).toEqual({ a: '' });
  });

  test('after an abort, onChange has been called for every change that was made', async () => {
    const t = await setUp({ src: Object.fromEntries([...'abcdefgh'].map((name) => [name, ''])) });
    const controller = new AbortController();
    const abortAfter = (original, ...args) => (controller.abort('stop'), original(...args));
    t.fs.mock('rename', { when: (_, to) => to.endsWith('/d'), does: abortAfter });
    const reported = [];
    const onChange = ({ relativePath }) => reported.push(relativePath);
    await expect(t.copy({ signal: controller.signal, onChange })).rejects.toBe('stop');
    expect(reported).toEqual(['', ...Object.keys(await t.tree())]);
  });

  test('a source file that vanishes during the run is a warning', async () => {
    const t = await setUp({ src: { a: '', b: '', c: '' } });
    const vanish = (original, from, ...rest) => (
      t.drive.fs.sync.unlink(from),
      original(from, ...rest)
    );
    t.fs.mock('lstat', { when: (path) => path === `${t.src}/a`, does: vanish });
    t.fs.mock('copyFile', { when: (path) => path === `${t.src}/b`, does: vanish });
    const { warnings } = await t.copy();
    expect(warnings.map(({ code, path }) => `${code} ${path.at(-1)}`)).toEqual([
      'VANISHED a',
      'VANISHED b',
    ]);
    expect(await t.tree()).toEqual({ c: '' });
  });

  test('a source root that vanishes during the run is a failure, not only warnings', async () => {
    const t = await setUp({ src: { a: '', d: { b: '' } } });
    const visit = ({ level }) => level || t.fs.sync.rename(t.src, t.path('away'));
    await expect(t.copy({ visit })).rejects.toMatchObject({
      result: { failures: [{ path: t.src }] },
    });
  });

  test('nothing is deleted after a callback has thrown, nor is a protected temp file', async () => {
    const t = await setUp({ src: { a: 'new' }, dst: { '.treeport-notes.tmp': '', z: '' } });
    const onChange = () => {
      throw new Error('enough');
    };
    await expect(t.copy({ deleteExtraneous: true, protect: '.*', onChange })).rejects.toThrow(
      'enough',
    );
    expect(await t.tree()).toEqual({ '.treeport-notes.tmp': '', a: 'new', z: '' });
  });
});
