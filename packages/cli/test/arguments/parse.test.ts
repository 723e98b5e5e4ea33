import { expect, test } from 'vitest';
import { memoryWith, runCli } from '@treeport/test-support/run-cli';
import { parseArguments } from '../../src/arguments/parse.ts';
import { listFlags } from '../../src/arguments/subcommands.ts';
import manifest from '../../../../package.json' with { type: 'json' };

const commands = Object.keys(listFlags());

test("--version prints the package's version", async () => {
  const outcome = await runCli(memoryWith(), '--version');
  expect(outcome).toMatchObject({ code: 0, stdout: `${manifest.version}\n` });
});

test('without a subcommand, the help goes to standard error and the exit code is 2', async () => {
  const { code, stdout, stderr } = await runCli(memoryWith(), '');
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  for (const command of commands) expect(stderr).toContain(`\n  ${command} `);
});

test.each(['', ...commands])(
  'the help of "%s" fits 60 columns, and its examples parse',
  async (name) => {
    const { code, stdout } = await runCli(memoryWith(), `${name} --help`, { columns: 60 });
    expect(code).toBe(0);
    expect(stdout.split('\n').filter((line) => line.length > 60)).toEqual([]);
    const examples = stdout.match(/(?<=^ {2}treeport ).*/gm);
    expect(examples.length).toBeGreaterThan(0);
    for (const example of examples) {
      expect(() => parseArguments(example.split(' '), 80)).not.toThrow();
    }
  },
);

test('mirror has the flags of copy, plus --create-dirs and --copy-files', () => {
  const { copy, mirror } = listFlags();
  expect(mirror).toEqual(['--create-dirs', '--copy-files', ...copy]);
});

test.each([
  ['cpy a b', "unknown command 'cpy'. Did you mean copy? See 'treeport --help'."],
  ['copy a b --wat-if', "Did you mean --what-if? See 'treeport copy --help'."],
  ['--quiet copy a b', 'Flags go after the command.'],
  ['copy a', "missing required argument 'destination'."],
  ['copy a b --file-include x.flac y.flac', 'A pattern needs quotes'],
  [['copy', 'a', ''], 'A path cannot be empty.'],
  ['copy a b --prune --what-if', 'The pattern seems to be missing.'],
  ['copy a b --protect -n', 'The pattern seems to be missing.'],
  ['copy a b --overwrite older', 'Allowed choices are changed, newer, always, never.'],
  ['copy a b --concurrency 0', 'Give a whole number, 1 or more.'],
  ['copy a b --modify-window-ms 2s', 'Give a number, 0 or more.'],
  ['copy a b -v -q', 'cannot be used with'],
  ['copy a b --param k=v', '--param needs a --visit'],
  ['copy a b --visit v.mjs --param k', 'Write it as key=value.'],
  ['copy a b --visit v.mjs#', 'Write it as ./file.mjs#name.'],
  ['traverse a --delete', "unknown option '--delete'"],
])('%s is a usage error, reported in one line', async (line, advice) => {
  const fs = memoryWith({ a: {} });
  const { code, stdout, stderr } = await runCli(fs, line);
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).toMatch(/^error: [^\n]+\n$/);
  expect(stderr).toContain(advice);
  expect(fs.calls()).toEqual([]);
});

test.each(['', ' 1', '-1', '1.5', '1e3', '0x10', '10k', 'Infinity', '9'.repeat(20)])(
  '--max-deletes rejects "%s" as a count',
  async (text) => {
    const { code, stderr } = await runCli(memoryWith(), ['copy', 'a', 'b', '--max-deletes', text]);
    expect(code).toBe(2);
    expect(stderr).toContain('Give a whole number, 0 or more.');
  },
);

test('a leading backslash escapes a pattern that looks like a flag', async () => {
  const fs = memoryWith({ 'r/--what-if': '', 'r/other': '' });
  const { stdout } = await runCli(fs, 'traverse r --file-include \\--what-if');
  expect(stdout).toContain('r/\n└── --what-if\n');
});
