import { OPERATIONS, REQUIRED_OPERATIONS } from '@treeport/fs';
import { FileSystemError, overlayFs, readTextSync } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { afterEach, describe, expect, test, vi } from 'vitest';

const make = (options = {}) => mockFs(memoryFs({ a: 'a', b: 'b' }), options);
const offered = (fs) => OPERATIONS.filter((name) => name in fs);

afterEach(() => vi.useRealTimers());

describe('as a file system', () => {
  test('offers what its base has, and no more', () => {
    const base = memoryFs();
    const plain = Object.fromEntries(REQUIRED_OPERATIONS.map((name) => [name, base[name]]));
    expect(offered(mockFs(base))).toEqual(offered(base));
    expect(offered(mockFs(base).sync)).toEqual(offered(base.sync));
    expect(offered(mockFs(overlayFs(base)))).toContain('copyFrom');
    expect(offered(mockFs(plain))).toEqual(REQUIRED_OPERATIONS);
    expect(mockFs(plain)).not.toHaveProperty('sync');
    expect(mockFs(base).traits).toBe(base.traits);
  });

  test('calls the base as a method, and passes on the very object that it gives', async () => {
    const base = {
      ...memoryFs(),
      answer: { type: 'file' },
      async stat() {
        return this.answer;
      },
    };
    expect(await mockFs(base).stat('/')).toBe(base.answer);
  });

  test('records calls in order, failed ones too, but none on a handle', async () => {
    const fs = make();
    fs.mock('unlink');
    await (await fs.open('/a', 'r')).close();
    fs.sync.unlink('/a');
    await expect(fs.stat('/none')).rejects.toMatchObject({ code: 'ENOENT' });
    expect(fs.calls()).toEqual([
      { operation: 'open', args: ['/a', 'r'], sync: false, mocked: false },
      { operation: 'unlink', args: ['/a'], sync: true, mocked: true },
      { operation: 'stat', args: ['/none'], sync: false, mocked: false },
    ]);
    expect(fs.calls('unlink')).toEqual([fs.calls()[1]]);
  });
});

describe.each([
  ['async', (fs) => fs],
  ['sync', (fs) => fs.sync],
])('a mock of %s calls', (_, api) => {
  const call = async (fs, name, ...args) => api(fs)[name](...args);

  test('does nothing when it has no action', async () => {
    const fs = make();
    fs.mock('unlink');
    expect(await call(fs, 'unlink', '/a')).toBeUndefined();
    expect(readTextSync(fs, '/a')).toBe('a');
  });

  test('throws a code as an error with the operation and the path', async () => {
    const fs = make();
    fs.mock('symlink', { throws: 'ENOSPC' });
    const error = await call(fs, 'symlink', 'target', '/link').catch((thrown) => thrown);
    expect(error).toBeInstanceOf(FileSystemError);
    expect(error).toMatchObject({ code: 'ENOSPC', operation: 'symlink', path: '/link' });
  });

  test('throws an error as it is', async () => {
    const fs = make();
    const error = new Error('mine');
    fs.mock('stat', { throws: error });
    await expect(call(fs, 'stat', '/a')).rejects.toBe(error);
  });

  test('can call the original with other arguments', async () => {
    const fs = make();
    fs.mock('writeFile', { does: (original, path, data) => original(path, `${data}!`) });
    await call(fs, 'writeFile', '/a', 'new');
    expect(fs.calls()).toHaveLength(1);
    expect(readTextSync(fs, '/a')).toBe('new!');
  });

  test('wins when it is the latest that matches and has calls left', async () => {
    const fs = make();
    fs.mock('realpath', { returns: 'first', times: 2 });
    fs.mock('realpath', { returns: 'second', times: 1, when: (path) => path === '/b' });
    const answers = [];
    for (const path of ['/a', '/b', '/b', '/b']) answers.push(await call(fs, 'realpath', path));
    expect(answers).toEqual(['first', 'second', 'first', '/b']);
  });

  test('is the only way through when strict', async () => {
    const fs = make({ strict: true });
    fs.mock('unlink', { when: (path) => path === '/a' });
    await call(fs, 'unlink', '/a');
    await expect(call(fs, 'unlink', '/b')).rejects.toThrow(
      "UNMOCKED_CALL: no mock takes this call to a strict mockFs, unlink '/b'",
    );
    expect(fs.calls('unlink').map(({ mocked }) => mocked)).toEqual([true, false]);
  });

  test('reaches the base after a delay, unless it has another action', async () => {
    const fs = make();
    fs.mock('realpath', { delayMs: 1 });
    fs.mock('realpath', { delayMs: 1, returns: 'late', times: 1 });
    expect(await call(fs, 'realpath', 'a')).toBe('late');
    expect(await call(fs, 'realpath', 'a')).toBe('/a');
  });
});

test('a delay obeys fake timers, and the call is on record from its start', async () => {
  vi.useFakeTimers();
  const fs = make();
  fs.mock('unlink', { delayMs: 60_000 });
  const pending = fs.unlink('/a');
  await vi.advanceTimersByTimeAsync(59_999);
  expect(fs.calls('unlink')).toHaveLength(1);
  expect(readTextSync(fs, '/a')).toBe('a');
  await vi.advanceTimersByTimeAsync(1);
  await pending;
  expect(fs.sync.readdir('/')).toEqual([{ name: 'b', type: 'file' }]);
});

test('a sync call refuses a promise for an answer', () => {
  const fs = make();
  fs.mock('stat', { does: async (original) => original('/none') });
  expect(() => fs.sync.stat('/a')).toThrow('"does" returned a promise for a sync call of stat');
});

test('a handle removes its own mock only', () => {
  const fs = make();
  const first = fs.mock('realpath', { returns: 'first' });
  {
    using second = fs.mock('realpath', { returns: 'second', verifiable: true });
    second.remove();
  }
  expect(fs.sync.realpath('/a')).toBe('first');
  first.remove();
  expect(fs.sync.realpath('/a')).toBe('/a');
  expect(fs.verify).not.toThrow();
});

test('verify names each verifiable mock that was never hit', async () => {
  const fs = make();
  fs.mock('mkdir');
  fs.mock('rmdir', { verifiable: true });
  fs.mock('rename', { verifiable: true });
  fs.mock('unlink', { verifiable: true, when: (path) => path.length > 9 });
  await fs.rename('/a', '/b');
  await fs.unlink('/a');
  expect(fs.verify).toThrow(
    'These verifiable mocks were never called:\n  rmdir\n  unlink when (path) => path.length > 9',
  );
});

test('reset forgets mocks and calls', () => {
  const fs = make();
  fs.mock('realpath', { returns: 'mocked' });
  fs.sync.realpath('/a');
  fs.reset();
  expect(fs.calls()).toEqual([]);
  expect(fs.sync.realpath('/a')).toBe('/a');
});

test.each([
  [() => mockFs({}), 'the first argument must be a FileSystem'],
  [() => make({ strct: true }), 'unknown option "strct"'],
  [() => make().mock('remove'), 'the operation must be one of'],
  [() => make().calls('remove'), 'the operation must be one of'],
  [() => make().mock('copyFrom'), 'the base has no copyFrom'],
  [() => make().mock('stat', { throw: 'EIO' }), 'did you mean "throws"?'],
  [() => make().mock('stat', { throws: 5 }), `"throws" must be a code such as 'ENOSPC'`],
  [() => make().mock('stat', { times: 0 }), '"times" must be a whole number, 1 or more'],
  [() => make().mock('stat', { delayMs: Infinity }), '"delayMs" must be a number of milliseconds'],
  [() => make().mock('stat', { returns: {}, throws: 'EIO' }), 'not "returns" and "throws"'],
])('refuses misuse %#', (misuse, message) => {
  expect(misuse).toThrow(message);
});
