import { OPERATIONS, REQUIRED_OPERATIONS } from '@treeport/fs';
import { FileSystemError, overlayFs, readTextSync } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { afterEach, describe, expect, test, vi } from 'vitest';

const createMockFs = (options = {}) => mockFs(memoryFs({ a: 'a', b: 'b' }), options);
const operationsOf = (fs) => OPERATIONS.filter((name) => name in fs);

afterEach(() => vi.useRealTimers());

describe('mockFs', () => {
  test('has exactly the operations of its base', () => {
    const base = memoryFs();
    const plain = Object.fromEntries(REQUIRED_OPERATIONS.map((name) => [name, base[name]]));
    expect(operationsOf(mockFs(base))).toEqual(operationsOf(base));
    expect(operationsOf(mockFs(base).sync)).toEqual(operationsOf(base.sync));
    expect(operationsOf(mockFs(overlayFs(base)))).toContain('copyFrom');
    expect(operationsOf(mockFs(plain))).toEqual(REQUIRED_OPERATIONS);
    expect(mockFs(plain)).not.toHaveProperty('sync');
    expect(mockFs(base).traits).toBe(base.traits);
  });

  test('calls the base as a method, and returns its result without copying', async () => {
    const base = {
      ...memoryFs(),
      result: { type: 'file' },
      async stat() {
        return this.result;
      },
    };
    expect(await mockFs(base).stat('/')).toBe(base.result);
  });

  test('records calls in order, failed ones too, but none on a handle', async () => {
    const fs = createMockFs();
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
])('a mockFs mock of %s calls', (_, api) => {
  const call = async (fs, name, ...args) => api(fs)[name](...args);

  test('does nothing when it has no action', async () => {
    const fs = createMockFs();
    fs.mock('unlink');
    expect(await call(fs, 'unlink', '/a')).toBeUndefined();
    expect(readTextSync(fs, '/a')).toBe('a');
  });

  test('throws a code as an error with the operation and the path', async () => {
    const fs = createMockFs();
    fs.mock('symlink', { throws: 'ENOSPC' });
    const error = await call(fs, 'symlink', 'target', '/link').catch((thrown) => thrown);
    expect(error).toBeInstanceOf(FileSystemError);
    expect(error).toMatchObject({ code: 'ENOSPC', operation: 'symlink', path: '/link' });
  });

  test('throws an error object unchanged', async () => {
    const fs = createMockFs();
    const error = new Error('mine');
    fs.mock('stat', { throws: error });
    await expect(call(fs, 'stat', '/a')).rejects.toBe(error);
  });

  test('can call the original with other arguments', async () => {
    const fs = createMockFs();
    fs.mock('writeFile', { does: (original, path, data) => original(path, `${data}!`) });
    await call(fs, 'writeFile', '/a', 'new');
    expect(fs.calls()).toHaveLength(1);
    expect(readTextSync(fs, '/a')).toBe('new!');
  });

  test('is used when it is the newest that matches and has calls left', async () => {
    const fs = createMockFs();
    fs.mock('realpath', { returns: 'first', times: 2 });
    fs.mock('realpath', { returns: 'second', times: 1, when: (path) => path === '/b' });
    const results = [];
    for (const path of ['/a', '/b', '/b', '/b']) results.push(await call(fs, 'realpath', path));
    expect(results).toEqual(['first', 'second', 'first', '/b']);
  });

  test('is required for every call in strict mode', async () => {
    const fs = createMockFs({ strict: true });
    fs.mock('unlink', { when: (path) => path === '/a' });
    await call(fs, 'unlink', '/a');
    await expect(call(fs, 'unlink', '/b')).rejects.toThrow(
      "UNMOCKED_CALL: no mock matches this call to a strict mockFs, unlink '/b'",
    );
    expect(fs.calls('unlink').map(({ mocked }) => mocked)).toEqual([true, false]);
  });

  test('calls the base after a delay, unless it has another action', async () => {
    const fs = createMockFs();
    fs.mock('realpath', { delayMs: 1 });
    fs.mock('realpath', { delayMs: 1, returns: 'late', times: 1 });
    expect(await call(fs, 'realpath', 'a')).toBe('late');
    expect(await call(fs, 'realpath', 'a')).toBe('/a');
  });
});

test('a mockFs delay obeys fake timers, and the call is recorded when it starts', async () => {
  vi.useFakeTimers();
  const fs = createMockFs();
  fs.mock('unlink', { delayMs: 60_000 });
  const pending = fs.unlink('/a');
  await vi.advanceTimersByTimeAsync(59_999);
  expect(fs.calls('unlink')).toHaveLength(1);
  expect(readTextSync(fs, '/a')).toBe('a');
  await vi.advanceTimersByTimeAsync(1);
  await pending;
  expect(fs.sync.readdir('/')).toEqual([{ name: 'b', type: 'file' }]);
});

test('a mockFs mock throws if "does" returns a promise for a sync call', () => {
  const fs = createMockFs();
  fs.mock('stat', { does: async (original) => original('/none') });
  expect(() => fs.sync.stat('/a')).toThrow('"does" returned a promise for a sync call of stat');
});

test('a MockHandle removes only its own mock', () => {
  const fs = createMockFs();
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

test('mockFs.verify lists each verifiable mock that was never called', async () => {
  const fs = createMockFs();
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

test('mockFs.reset clears mocks and calls', () => {
  const fs = createMockFs();
  fs.mock('realpath', { returns: 'mocked' });
  fs.sync.realpath('/a');
  fs.reset();
  expect(fs.calls()).toEqual([]);
  expect(fs.sync.realpath('/a')).toBe('/a');
});

test.each([
  [() => mockFs({}), 'the first argument must be a FileSystem'],
  [() => createMockFs({ strct: true }), 'unknown option "strct"'],
  [() => createMockFs().mock('remove'), 'the operation must be one of'],
  [() => createMockFs().calls('remove'), 'the operation must be one of'],
  [() => createMockFs().mock('copyFrom'), 'the base has no copyFrom'],
  [() => createMockFs().mock('stat', { throw: 'EIO' }), 'did you mean "throws"?'],
  [() => createMockFs().mock('stat', { throws: 5 }), `"throws" must be a code such as 'ENOSPC'`],
  [() => createMockFs().mock('stat', { times: 0 }), '"times" must be a whole number, 1 or more'],
  [
    () => createMockFs().mock('stat', { delayMs: Infinity }),
    '"delayMs" must be a number of milliseconds',
  ],
  [() => createMockFs().mock('stat', { returns: {}, throws: 'EIO' }), 'not "returns" and "throws"'],
])('mockFs rejects invalid arguments (%#)', (misuse, message) => {
  expect(misuse).toThrow(message);
});
