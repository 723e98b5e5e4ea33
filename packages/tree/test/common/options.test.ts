import nodeApi from 'node:fs';
import { copyTree, copyTreeSync, mirror, traverse, traverseSync, walk, walkSync } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { minimalAdapter } from '@treeport/test-support/adapters';
import * as core from 'treeport/core';

test.each([
  [{ copyFile: true }, 'unknown option "copyFile" (did you mean "copyFiles"?)'],
  [{ banana: 1 }, /unknown option "banana"$/],
  [{ depth: -1 }, 'option "depth" must be a whole number, 0 or more, but got -1'],
  [{ depth: '2' }, 'but got "2"'],
  [{ concurrency: 0 }, 'option "concurrency" must be a whole number, 1 or more'],
  [{ overwrite: 'yes' }, "must be one of 'changed', 'newer', 'always', 'never'"],
  [{ preserve: { time: false } }, 'unknown option "time" (did you mean "times"?) in "preserve"'],
  [{ preserve: true }, 'option "preserve" must be an object, but got true'],
  [{ prune: /x/ }, 'must be patterns or a function, but got a regular expression'],
  [{ fileIncludes: [1] }, 'must be a pattern or an array of patterns, but got an array'],
  [{ visit: {} }, 'must be a function, but got an object'],
  [{ signal: new AbortController() }, 'must be an AbortSignal'],
  [{ hoist: () => {}, whatIf: 1 }, /"hoist" must be true or false, but got a function; .*"whatIf"/],
  [{ destinationFs: nodeApi }, 'wrap an object like node:fs in fromNodeFs'],
  [{ destinationFs: { readdir() {} } }, 'this one lacks stat, lstat'],
  [{ destinationFs: 'disk' }, 'such as nodeFs or memoryFs()'],
])('%o is refused by name before anything is touched', async (options, message) => {
  const fs = mockFs(memoryFs({ src: {} }));
  const running = mirror('/src', '/dst', { fs, ...options });
  await expect(running).rejects.toThrow(message);
  await expect(running).rejects.toMatchObject({ code: 'INVALID_OPTIONS' });
  expect(fs.calls()).toEqual([]);
});

test.each(['', undefined, 7, 'a\0b', new URL('https://example.com/a'), new URL('file://host/a')])(
  'the root %s is refused',
  (root) => {
    expect(() => walkSync(root, { fs: memoryFs() })).toThrow('must be a path or a local file: URL');
  },
);

test('options that are no object are refused', async () => {
  await expect(traverse('/', () => {})).rejects.toThrow('the options must be an object');
  await expect(walk('/', null).next()).rejects.toThrow('the options must be an object');
});

test('an option that is undefined is an option left out', async () => {
  const options = { fs: memoryFs({ src: { a: '' } }), copyFiles: undefined, depth: undefined };
  expect(await copyTree('/src', '/dst', options)).toMatchObject({ copied: 1 });
});

test('the core needs a file system', () => {
  expect(() => core.traverseSync('/')).toThrow('traverseSync: option "fs" is required');
});

test('a …Sync function says at once that a file system has no sync operations', () => {
  const fs = minimalAdapter(memoryFs());
  expect(() => walkSync('/', { fs })).toThrow('option "fs" has no `sync` operations');
  expect(() => copyTreeSync('/', '/b', { fs: memoryFs(), destinationFs: fs })).toThrow(
    'option "destinationFs" has no `sync` operations',
  );
});

test('async callbacks are awaited by the async functions and refused by the sync ones', async () => {
  const options = {
    fs: memoryFs({ a: {}, b: {}, c: {} }),
    prune: async ({ name }) => name === 'c',
    condition: async ({ name }) => name !== 'a',
    visit: async ({ path }) => ({ product: path }),
  };
  expect((await traverse('/', options)).products).toEqual(['/', '/b']);
  expect(() => traverseSync('/', options)).toThrow('returned a promise; use the async function');
});

test('sort cannot be async, and its exceptions propagate as they are', async () => {
  const fs = memoryFs({ src: { a: {}, b: {} } });
  await expect(copyTree('/src', '/dst', { fs, sort: async () => 1 })).rejects.toThrow(
    'it must be synchronous',
  );
  const failing = copyTree('/src', '/dst', { fs, sort: () => fs.sync.stat('/mine') });
  await expect(failing).rejects.toMatchObject({ code: 'ENOENT', path: '/mine' });
});

test('a file: URL in a string is a URL', () => {
  expect([...walkSync('file://localhost/d', { fs: memoryFs({ 'd/a': '' }) })]).toHaveLength(1);
});

test('calls of next that overlap get the entries in order, and then the end', async () => {
  const fs = mockFs(memoryFs({ a: { b: '' }, c: {} }));
  const entries = walk('/', { fs });
  const results = await Promise.all([1, 2, 3, 4, 5].map(() => entries.next()));
  expect(results.map(({ value }) => value?.path)).toEqual([
    '/a',
    '/a/b',
    '/c',
    undefined,
    undefined,
  ]);
});

test('a signal that is already aborted stops every function before it reads', async () => {
  const fs = mockFs(memoryFs());
  const options = { fs, signal: AbortSignal.abort('late') };
  await expect(walk('/', options).next()).rejects.toBe('late');
  await expect(traverse('/', options)).rejects.toBe('late');
  await expect(copyTree('/', '/b', options)).rejects.toBe('late');
  expect(fs.calls()).toEqual([]);
});
