import { expect, test } from 'vitest';
import { memoryWith, runCli } from '@treeport/test-support/run-cli';
import { getTheme, toSpans } from '@treeport/writer';

const mine = JSON.stringify({ ...getTheme('ROUND-THEME'), open: '<<', close: '>>' });
const files = {
  r: {},
  'mine.json': mine,
  'utf16.json': new Uint8Array(Buffer.from(`\ufeff${mine}`, 'utf16le')),
  'broken.json': '{',
  'huge.json': new Uint8Array(2 ** 20 + 1),
};
const summary = (flags, env = {}) => runCli(memoryWith(files), `traverse r ${flags}`, { env });

test.each([
  ['--theme square-theme', {}, 'Done == ■■■ ["Directories"="1"] ■■■'],
  ['', { KRAYOLA_THEME_NAME: 'ROUND-THEME' }, 'Done ~~ ••• ("Directories"="1") •••'],
  ['--theme mine.json', {}, 'Done ~~ <<"Directories"="1">>'],
  ['--theme ./utf16.json', {}, 'Done ~~ <<"Directories"="1">>'],
])('the summary uses the theme chosen by "%s" and %j', async (flags, env, expected) => {
  expect((await summary(flags, env)).stdout).toContain(expected);
});

test.each([
  ['square', 'default, EMERGENCY-THEME, ROUND-THEME, SQUARE-THEME, ANGULAR-THEME'],
  ['none.json', 'none.json: The theme file cannot be read: no such file or directory.'],
  ['broken.json', 'broken.json: The theme file is not valid JSON'],
  ['huge.json', 'huge.json: The theme file is larger than 1 MB.'],
  ['./r', './r: The theme file is not a regular file.'],
])('--theme %s exits with code 2 and explains why', async (theme, message) => {
  const { code, stderr } = await summary(`--theme ${theme}`);
  expect(code).toBe(2);
  expect(stderr).toContain(message);
});

test.each([
  ['--theme default', {}, 'white'],
  ['', { KRAYOLA_LIGHT_TERMINAL: '1' }, 'red'],
])('with "%s" and %j, a value in the summary is %s', async (flags, env, fore) => {
  const { stdout } = await summary(flags, { ...env, FORCE_COLOR: '1' });
  expect(toSpans(stdout)).toContainEqual({ text: '1', fore });
});

test.each(['--no-color', '--no-colour', '--help --no-color', '--bogus --no-colour'])(
  '%s overrides FORCE_COLOR',
  async (flags) => {
    expect((await summary(flags, { FORCE_COLOR: '1' })).screen).not.toContain('\x1b');
  },
);
