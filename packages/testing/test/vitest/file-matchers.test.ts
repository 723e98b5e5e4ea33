import { file, symlink } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import 'treeport/vitest';
import { describe, expect, test } from 'vitest';

/** The message with which an assertion fails. */
const messageOf = (assertion) =>
  (async () => assertion())().then(
    () => 'it passed',
    ({ message }) => message,
  );

describe('toHavePath', () => {
  const fs = memoryFs({ 'src/a.txt': '', 'src/lib': {}, dangling: symlink('none') });

  test('passes', async () => {
    await expect(fs).toHavePath('/src/a.txt');
    await expect(fs).toHavePath('/src', 'directory');
    await expect(fs).toHavePath('/dangling', 'symlink');
    await expect(fs).not.toHavePath('/src/a.txt/below');
    await expect(fs).not.toHavePath('/src', 'file');
  });

  test.each([
    [
      () => expect(fs).toHavePath('/src/b/c.txt'),
      "expected '/src/b/c.txt' to exist, but nothing is there. '/src' contains:\n  a.txt\n  lib/",
    ],
    [
      () => expect(fs).toHavePath('/src/lib/x', 'file'),
      "expected '/src/lib/x' to be a file, but nothing is there. '/src/lib' is empty",
    ],
    [
      () => expect(fs).toHavePath('/src', 'file'),
      "expected '/src' to be a file, but it is a directory",
    ],
    [
      () => expect(fs).not.toHavePath('/src'),
      "expected '/src' not to exist, but it is a directory",
    ],
  ])('fails %#', async (assertion, message) => {
    expect(await messageOf(assertion)).toBe(message);
  });
});

describe('toHaveFileContent', () => {
  const fs = memoryFs({ log: '\ufeffFirst (1)\r\nSecond\n' });

  test.each([
    ['st (1', {}, true],
    ['SECOND', {}, true],
    ['SECOND', { caseSensitive: true }, false],
    ['S.cond', {}, false],
    [/^first \(\d\)$/g, {}, true],
    [/second/, { caseSensitive: true }, false],
    [/second/i, {}, true],
    [/^$/, {}, false],
    [/\)\s+Second/, {}, false],
    [/\)\s+Second/, { multiline: true }, true],
    [/^Second/, { multiline: true }, false],
    ['\r\nsecond\n', { multiline: true }, true],
  ])('%s with %j is found: %s', async (content, options, found) => {
    await (found ? expect(fs) : expect(fs).not).toHaveFileContent('/log', content, options);
  });

  test.each([
    [
      () => expect(fs).toHaveFileContent('/log', 'third'),
      "expected '/log' to have a line that matches 'third', but it has:\n  1: 'First (1)'\n  2: 'Second'",
    ],
    [
      () => expect(fs).not.toHaveFileContent('/log', /^S/, { caseSensitive: true }),
      "expected '/log' not to have a line that matches /^S/ in the same case, but it has:\n  2: 'Second'",
    ],
    [
      () => expect(fs).not.toHaveFileContent('/log', /\nS/, { multiline: true }),
      "expected '/log' not to have content that matches /\\nS/, but it has:\n  1: 'First (1)'\n  2: 'Second'",
    ],
    [
      () => expect(fs).not.toHaveFileContent('/lgo', 'x'),
      "ENOENT: no such file or directory, readFile '/lgo'",
    ],
  ])('fails %#', async (assertion, message) => {
    expect(await messageOf(assertion)).toBe(message);
  });
});

describe('toMatchTree', () => {
  const run = file('#!', { mode: 0o755, mtimeMs: 5 });
  const fs = memoryFs({ r: { 'a/b': 'b', run, link: symlink('a') } });

  test('passes, however the literal is spelt', async () => {
    await expect(fs).toMatchTree('/r', { a: { b: 'b' }, run, link: symlink('a') });
    await expect(fs).toMatchTree('/r', { 'a/b': Uint8Array.of(98), run: '#!', link: symlink('a') });
    await expect(fs).not.toMatchTree('/r', { 'a/b': 'b' });
  });

  test('fails with a diff', async () => {
    const tree = { a: {}, new: {}, run: file('#!', { mode: 0o644 }), link: symlink('b') };
    expect((await messageOf(() => expect(fs).toMatchTree('/r', tree))).split('\n')).toEqual([
      "expected '/r' to match the tree (- expected, + found):",
      "  + a/b: 'b'",
      '  - link -> b',
      '  + link -> a',
      '  - new/',
      "  - run: '#!', mode 0o644",
      "  + run: '#!', mode 0o755",
    ]);
  });

  test.each([
    [
      file('', { mtimeMs: 5 }),
      file('', { mtimeMs: 6 }),
      "- x: '', mtimeMs 6\n  + x: '', mtimeMs 5",
    ],
    ['', {}, "- x/\n  + x: ''"],
    [Uint8Array.of(255), Uint8Array.of(254), '+ x: Uint8Array(1) [ 255 ]'],
    [`${'.'.repeat(999)}a`, `${'.'.repeat(999)}b`, `+ x: (from 979) '${'.'.repeat(20)}a'`],
    [Object.fromEntries(Array(50).fill('').entries()), {}, '… and 10 more'],
  ])('shows where two entries differ %#', async (actual, expected, words) => {
    const assertion = () => expect(memoryFs({ x: actual })).toMatchTree('/', { x: expected });
    expect(await messageOf(assertion)).toContain(words);
  });

  test('fails negated', async () => {
    expect(await messageOf(() => expect(fs).not.toMatchTree('/r/a', { b: 'b' }))).toBe(
      "expected '/r/a' not to match the tree, but it contains exactly these entries:\n  b",
    );
  });
});

describe('toBeLike', () => {
  test.each([
    ['src/deep/a.txt', '*.TXT', true],
    ['one\ntwo', 'one*o', true],
    ['a/🎵', 'a??', true],
    ['', '**', true],
    ['b7', '[a-c][579]', true],
    ['-]', '[a-][]]', true],
    ['*?[a]`', '`*`?`[a]`', true],
    ['C:\\dir\\{a,b}', 'c:\\*\\{a,b}', true],
    ['b', '[!a]', false],
    ['abc', 'b', false],
    ['aba', 'ab*ba', false],
    ['a\n', 'a', false],
    ['a'.repeat(5000), `${'*a'.repeat(50)}*b`, false],
  ])('%#: is like its pattern', (text, pattern, like) => {
    (like ? expect(text) : expect(text).not).toBeLike(pattern);
  });

  test('serves as an asymmetric matcher', () => {
    expect({ path: '/a/b.txt' }).toEqual({ path: expect.toBeLike('*.txt') });
  });

  test.each([
    [
      () => expect('abc').toBeLike('A*', { caseSensitive: true }),
      "expected 'abc' to be like 'A*' in the same case",
    ],
    [() => expect('abc').not.toBeLike('A*'), "expected 'abc' not to be like 'A*'"],
  ])('fails %#', async (assertion, message) => {
    expect(await messageOf(assertion)).toBe(message);
  });
});

describe('toHaveInvoked', () => {
  const fs = mockFs(memoryFs());
  fs.sync.mkdir('/a', undefined);
  fs.sync.mkdir('/b', { mode: 0o700 });
  const calls = "Calls:\n  sync.mkdir('/a')\n  sync.mkdir('/b', { mode: 448 })";

  test.each([
    ['mkdir', undefined, true],
    ['mkdir', { times: 2, exactly: true }, true],
    ['mkdir', { exactly: true, when: (path) => path === '/b' }, true],
    ['rmdir', { times: 0 }, true],
    ['mkdir', { times: 3 }, false],
    ['mkdir', { exactly: true }, false],
    ['mkdir', { times: 0 }, false],
    ['rmdir', undefined, false],
  ])('%s with %j holds: %s', (operation, options, holds) => {
    (holds ? expect(fs) : expect(fs).not).toHaveInvoked(operation, options);
  });

  test.each([
    [
      () => expect(fs).toHaveInvoked('mkdir', { times: 0, when: (path) => path === '/a' }),
      `expected mkdir to be called exactly 0 times with matching arguments, but that happened once\n${calls}`,
    ],
    [
      () => expect(fs).toHaveInvoked('rmdir'),
      `expected rmdir to be called at least once, but that happened 0 times\n${calls}`,
    ],
    [
      () => expect(fs).not.toHaveInvoked('mkdir'),
      `expected mkdir not to be called at least once, but that happened 2 times\n${calls}`,
    ],
  ])('fails %#', async (assertion, message) => {
    expect(await messageOf(assertion)).toBe(message);
  });
});

test('toHaveInvokedVerifiable fails until each verifiable mock is hit', async () => {
  const fs = mockFs(memoryFs());
  fs.mock('unlink', { verifiable: true });
  expect(fs).not.toHaveInvokedVerifiable();
  expect(await messageOf(() => expect(fs).toHaveInvokedVerifiable())).toBe(
    'These verifiable mocks were never called:\n  unlink\nNo call was made.',
  );
  await fs.unlink('/a');
  expect(fs).toHaveInvokedVerifiable();
  expect(await messageOf(() => expect(fs).not.toHaveInvokedVerifiable())).toBe(
    "expected a verifiable mock to be left uncalled, but none is\nCalls:\n  unlink('/a')",
  );
});

test.each([
  [() => expect('/a').not.toHavePath('/a'), 'the value must be a FileSystem'],
  [() => expect(memoryFs()).not.toHavePath('/a', 'folder'), 'the type must be one of'],
  [() => expect(memoryFs()).not.toHaveFileContent('/a', 1), 'a string or a regular expression'],
  [() => expect(memoryFs()).not.toHaveFileContent('/a', 'a\nb'), 'set the option "multiline"'],
  [() => expect(memoryFs()).not.toMatchTree('/none', {}), 'ENOENT'],
  [() => expect(undefined).not.toBeLike('*'), 'the value must be a string'],
  [() => expect('').not.toBeLike('[a'), 'has a [ that is never closed'],
  [() => expect('').not.toBeLike('[z-a]'), 'has the backward range z-a'],
  [() => expect(memoryFs()).not.toHaveInvoked('stat'), 'must be the result of mockFs'],
  [() => expect(null).not.toHaveInvokedVerifiable(), 'must be the result of mockFs'],
  [() => expect(mockFs(memoryFs())).not.toHaveInvoked('rm'), 'the operation must be one of'],
  [() => expect(mockFs(memoryFs())).not.toHaveInvoked('stat', { time: 1 }), 'unknown option'],
])('misuse %# fails under .not too', async (assertion, words) => {
  expect(await messageOf(assertion)).toContain(words);
});
