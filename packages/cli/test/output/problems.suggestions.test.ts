import { walkSync } from 'treeport/core';
import { expect, test } from 'vitest';
import { memoryWith, runCli } from '@treeport/test-support/run-cli';

const src = { 'a.txt': '', 'b.log': '', 'secrets/key': '', 'secrets/deep/key': '', 'x/_/c': '' };
const WITHOUT_SECRETS = 'a.txt b.log x/_/c';

/** Returns the arguments of each suggestion that a warning offers instead of `flag`. */
function suggestionsIn(stderr, flag) {
  const advice = stderr.slice(stderr.indexOf('; ')).split(', or for a name with a !')[0];
  const more = advice.includes('add --hoist') ? ['--hoist'] : [];
  return [...advice.matchAll(/(write|--[a-z-]+) "(.*?)"/g)].map(([, word, pattern]) => [
    ...more,
    word === 'write' ? flag : word,
    pattern,
  ]);
}

test.each([
  ['--directory-exclude secrets', WITHOUT_SECRETS],
  ['--directory-exclude secrets/', WITHOUT_SECRETS],
  ['--directory-exclude ./secrets/', WITHOUT_SECRETS],
  ['--directory-exclude /src/secrets', WITHOUT_SECRETS],
  ['--directory-exclude src/secrets/', WITHOUT_SECRETS],
  ['--directory-exclude @(secrets|private)', WITHOUT_SECRETS],
  ['--directory-exclude secrets/ --hoist', WITHOUT_SECRETS],
  ['--directory-include secrets/', 'secrets/key'],
  ['--directory-include ./x/_', 'x/_/c'],
  ['--directory-include _ --hoist', 'x/_/c'],
  ['--directory-include !secrets', WITHOUT_SECRETS],
  ['--prune src/secrets', WITHOUT_SECRETS],
  ['--file-exclude src/secrets', WITHOUT_SECRETS],
  ['--file-include !key', WITHOUT_SECRETS],
  ['--file-exclude !*.txt', 'a.txt'],
  ['--file-include *.@(txt|log)', 'a.txt b.log'],
])('each suggestion in the warning for %s, when followed, copies %s', async (line, expected) => {
  const [flag, pattern, ...rest] = line.split(' ');
  const { stderr } = await runCli(memoryWith({ src }), [
    'copy',
    'src',
    'dst',
    flag,
    pattern,
    ...rest,
  ]);
  const hints = suggestionsIn(stderr, flag);
  expect(hints, stderr).not.toEqual([]);
  for (const hint of hints) {
    const fs = memoryWith({ src });
    const followed = await runCli(fs, ['copy', 'src', 'dst', '--delete', ...hint, ...rest]);
    expect(followed, hint.join(' ')).toMatchObject({ code: 0, stderr: '' });
    const files = [...walkSync('dst', { fs, types: ['file'] })];
    expect(files.map(({ relativePath }) => relativePath).join(' '), hint.join(' ')).toBe(expected);
  }
});

test('traverse suggests a corrected pattern for each kind of filter', async () => {
  const flags = '--prune src/x --directory-exclude src/sec* --file-include *.@(txt|log)';
  const { stderr } = await runCli(memoryWith({ src }), `traverse src ${flags}`);
  expect(stderr.match(/write ".*"/g)).toEqual([
    'write "/x"',
    'write "/sec*"',
    'write "*.{txt,log}"',
  ]);
});
