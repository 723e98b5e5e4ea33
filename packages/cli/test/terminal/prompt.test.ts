import { PassThrough } from 'node:stream';
import { readTree } from 'treeport/core';
import { expect, test } from 'vitest';
import { manualClock, memoryWith, runCli } from '@treeport/test-support/run-cli';

const trees = { src: { a: 'new', b: 'b', c: 'c' }, dst: { a: 'x', z: 'z' } };
const line = 'copy src dst --confirm --delete';
const keyboard = () => Object.assign(new PassThrough(), { isTTY: true });

test.each([
  ['y\nn\nYES\n no \n', { a: 'new', c: 'c', z: 'z' }, 'Declined 2.'],
  ['n\na\n', { a: 'x', b: 'b', c: 'c' }, 'Declined 1.'],
  ['all\n', trees.src, 'and deleted 1 in 0.0 s.\n'],
  ['y\nno\nnone\n', { a: 'new', z: 'z' }, 'Declined 1 and the rest.'],
  ['\nmaybe\ny\n', { a: 'new', z: 'z' }, 'Declined the rest.'],
])(
  'copy --confirm makes only the accepted changes, with the input %j and then Ctrl-D',
  async (typed, expected, summary) => {
    const fs = memoryWith(trees);
    const { code, stdout } = await runCli(fs, line, { columns: 200, typed });
    expect(code).toBe(0);
    expect(stdout).toContain(summary);
    expect(await readTree(fs, 'dst')).toEqual(expected);
  },
);

test('copy --confirm prints the change and the possible answers to standard error', async () => {
  const { stderr } = await runCli(memoryWith(trees), line, { columns: 80, typed: 'none\n' });
  expect(stderr).toBe('~ dst/a  3 B, size differs\n  Update? [y]es, [n]o, [a]ll, none: ');
});

test.each([{}, { stdin: keyboard() }, { columns: 80, stdin: new PassThrough() }])(
  'copy --confirm exits with code 2 unless standard input and error are terminals, case %#',
  async (options) => {
    const fs = memoryWith(trees);
    const { code, stderr } = await runCli(fs, line, options);
    expect(code).toBe(2);
    expect(stderr).toContain('--confirm needs a terminal');
    expect(fs.calls()).toEqual([]);
  },
);

test('a prompt hides the status line while it waits, and Ctrl-C interrupts it', async () => {
  const fs = memoryWith(trees);
  const [stdin, clock, controller] = [keyboard(), manualClock(), new AbortController()];
  function onWrite(text) {
    if (text.includes('Update?')) setImmediate(() => (clock.advance(5000), controller.abort()));
  }
  const options = { columns: 80, stdin, clock, onWrite, signal: controller.signal };
  const { code, stderr } = await runCli(fs, line, options);
  expect(code).toBe(130);
  expect(stderr).toMatch(/none: \nInterrupted\. Changed nothing\.\nRun it again[^\n]+\n$/);
  expect(stdin.isPaused()).toBe(true);
  expect(await readTree(fs, 'dst')).toEqual(trees.dst);
});
