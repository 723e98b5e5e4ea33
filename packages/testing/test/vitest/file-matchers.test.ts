import { file, symlink } from 'treeport';
import { memoryFs } from 'treeport/memory';
import 'treeport/vitest';
import { describe, expect, test } from 'vitest';
import { failureMessageOf } from '../support/failure-message.ts';

describe('toHavePath', () => {
  const fs = memoryFs({ 'src/a.txt': '', 'src/lib': {}, dangling: symlink('none') });

  test('passes for an existing path of the right type, and under .not otherwise', async () => {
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
  ])('explains a failure (%#)', async (assertion, message) => {
    expect(await failureMessageOf(assertion)).toBe(message);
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
  ])('searching for %s with %j passes: %s', async (content, options, found) => {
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
  ])('explains a failure (%#)', async (assertion, message) => {
    expect(await failureMessageOf(assertion)).toBe(message);
  });
});

describe('toMatchTree', () => {
  const run = file('#!', { mode: 0o755, mtimeMs: 5 });
  const fs = memoryFs({ r: { 'a/b': 'b', run, link: symlink('a') } });

  test('passes for equivalent tree literals', async () => {
    await expect(fs).toMatchTree('/r', { a: { b: 'b' }, run, link: symlink('a') });
    await expect(fs).toMatchTree('/r', { 'a/b': Uint8Array.of(98), run: '#!', link: symlink('a') });
    await expect(fs).not.toMatchTree('/r', { 'a/b': 'b' });
  });

  test('fails with a diff', async () => {
    const tree = { a: {}, new: {}, run: file('#!', { mode: 0o644 }), link: symlink('b') };
    expect((await failureMessageOf(() => expect(fs).toMatchTree('/r', tree))).split('\n')).toEqual([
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
  ])('shows where two entries differ (%#)', async (actual, expected, message) => {
    const assertion = () => expect(memoryFs({ x: actual })).toMatchTree('/', { x: expected });
    expect(await failureMessageOf(assertion)).toContain(message);
  });

  test('lists the entries when it fails under .not', async () => {
    expect(await failureMessageOf(() => expect(fs).not.toMatchTree('/r/a', { b: 'b' }))).toBe(
      "expected '/r/a' not to match the tree, but it contains exactly these entries:\n  b",
    );
  });
});

test.each([
  [() => expect('/a').not.toHavePath('/a'), 'the value must be a FileSystem'],
  [() => expect(memoryFs()).not.toHavePath('/a', 'folder'), 'the type must be one of'],
  [() => expect(memoryFs()).not.toHaveFileContent('/a', 1), 'a string or a regular expression'],
  [() => expect(memoryFs()).not.toHaveFileContent('/a', 'a\nb'), 'set the option "multiline"'],
  [() => expect(memoryFs()).not.toMatchTree('/none', {}), 'ENOENT'],
])('the file matchers throw on misuse, even under .not (%#)', async (assertion, message) => {
  expect(await failureMessageOf(assertion)).toContain(message);
});
