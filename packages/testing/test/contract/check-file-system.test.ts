import { overlayFs } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { checkFileSystem } from 'treeport/testing';
import { describe, expect, test, vi } from 'vitest';
import { PlainFs } from '../support/plain-fs.ts';

const check = (createFs) => checkFileSystem(() => ({ fs: createFs(), root: '/' }));
const failure = (name, message, api = 'async') => ({
  check: expect.stringContaining(name),
  api,
  message: expect.stringContaining(message),
});

/** A plain adapter with some operations replaced by `faults(original)`. */
function faultyPlainFs(faults) {
  const fs = new PlainFs();
  const original = (name, ...args) => PlainFs.prototype[name].apply(fs, args);
  return Object.assign(fs, faults(original));
}

test.each([
  ['memoryFs', () => memoryFs()],
  ['an adapter with only the required async operations', () => new PlainFs()],
  ['an overlay on a minimal adapter', () => overlayFs(new PlainFs())],
])('checkFileSystem passes %s', async (_, createFs) => {
  expect(await check(createFs)).toEqual({ passed: true, failures: [] });
});

describe('checkFileSystem reports an adapter', () => {
  test.each([
    [
      'that ignores `exclusive`',
      (original) => ({ writeFile: (path, data) => original('writeFile', path, data) }),
      failure('{ exclusive: true }) fails with EEXIST', 'but it succeeded'),
    ],
    [
      'whose errors have no code',
      (original) => ({
        unlink: (path) => original('unlink', path).catch(() => Promise.reject('no')),
      }),
      failure("unlink('missing') fails with ENOENT", 'its code is undefined (no)'),
    ],
    [
      'that renames by copying',
      (original) => ({
        rename: async (a, b) => original('writeFile', b, await original('readFile', a)),
      }),
      failure('rename moves a file', "+ file: 'text'"),
    ],
    [
      'that destroys the target of a rename that then fails',
      (original) => ({
        rename: (a, b) =>
          Promise.allSettled([original('unlink', b)]).then(() => original('rename', a, b)),
      }),
      failure("rename('missing', 'file') fails with ENOENT", "- file: 'text'"),
    ],
    [
      'that leaves the type bits in a mode',
      (original) => ({
        stat: async (path) => ({ ...(await original('stat', path)), mode: 0o100644 }),
      }),
      failure('permission bits', 'should be 420, but is 33188'),
    ],
    [
      'that returns the same id for every file',
      (original) => ({
        stat: async (path) => ({ ...(await original('stat', path)), id: 'x:0:0' }),
      }),
      failure('an id', 'two files share an id'),
    ],
    [
      'whose optional operation does nothing',
      () => ({ chmod: async () => {} }),
      failure('chmod sets the mode', 'the mode of file should be'),
    ],
    [
      'whose handle never reaches the end',
      () => ({ open: async () => ({ read: async () => 1, close: async () => {} }) }),
      failure('reads go on', 'read should return 0 at the end'),
    ],
    [
      'whose async operation returns no promise',
      () => ({ realpath: (path) => path }),
      failure('realpath gives one spelling', 'realpath should return a promise'),
    ],
    ['that lacks an operation', () => ({ rmdir: undefined }), failure('fit', 'lacks rmdir')],
    ['whose sync API is incomplete', () => ({ sync: {} }), failure('fit', 'sync lacks readdir')],
  ])('%s', async (_, faults, expected) => {
    const { passed, failures } = await check(() => faultyPlainFs(faults));
    expect(passed).toBe(false);
    expect(failures).toContainEqual(expected);
  });

  test('that is wrong in its sync API only', async () => {
    const { failures } = await check(() => {
      const fs = memoryFs();
      return { ...fs, sync: { ...fs.sync, lstat: fs.sync.stat, rmdir: fs.rmdir } };
    });
    expect(failures).toContainEqual(failure('links: stat follows', 'result of lstat', 'sync'));
    expect(failures).toContainEqual(failure('rmdir', 'should not return a promise', 'sync'));
    expect(failures.filter(({ api }) => api === 'async')).toEqual([]);
  });
});

test('checkFileSystem writes nothing into a root that is not empty', async () => {
  const fs = memoryFs({ file: 'precious' });
  const { failures } = await check(() => fs);
  expect(failures).toEqual([failure('fit', "should be [], but is [ 'file' ]")]);
  expect(fs.sync.readFile('/file')).toHaveLength('precious'.length);
});

test('checkFileSystem disposes of each fixture, even after a failure', async () => {
  const dispose = vi.fn();
  const faults = () => ({ rmdir: () => Promise.reject('broken') });
  const makeFs = vi.fn(async () => ({ fs: faultyPlainFs(faults), root: '/', dispose }));
  expect((await checkFileSystem(makeFs)).failures).toContainEqual(failure('rmdir rem', 'broken'));
  expect(dispose).toHaveBeenCalledTimes(makeFs.mock.calls.length);
});

test.each([
  [memoryFs(), 'the argument must be a function'],
  [() => memoryFs(), 'the result of makeFs must be { fs, root }'],
  [() => {}, 'the result of makeFs must be { fs, root }'],
])('checkFileSystem rejects an invalid makeFs (%#)', async (makeFs, message) => {
  await expect(checkFileSystem(makeFs)).rejects.toThrow(message);
});
