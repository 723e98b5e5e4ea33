import { readTree } from 'treeport/core';
import { expect, test } from 'vitest';
import { memoryWith, runCli } from '@treeport/test-support/run-cli';

const src = {
  'a.js': '',
  'b.log': '',
  'keep.log': '',
  'é#': '',
  node_modules: { x: { y: '' }, z: '' },
};
const filePathsIn = (tree, prefix = '') =>
  Object.entries(tree).flatMap(([name, each]) =>
    typeof each === 'string' ? prefix + name : filePathsIn(each, `${prefix}${name}/`),
  );

test.each([
  ['--exclude node_modules --exclude *.log', 'a.js é#'],
  ['--include keep.log --exclude *.log --exclude node_modules/', 'a.js keep.log é#'],
  ['--exclude node_modules --exclude *.* --include node_modules/x', 'node_modules/x/y é#'],
])('copy and traverse select the same files with %s', async (flags, expected) => {
  const fs = memoryWith({ src });
  expect(await runCli(fs, `copy src dst ${flags}`)).toMatchObject({ code: 0, stderr: '' });
  expect(filePathsIn(await readTree(fs, '/dst')).join(' ')).toBe(expected);
  const { files } = JSON.parse((await runCli(fs, `traverse src --files --json ${flags}`)).stdout);
  expect(files.map(({ relativePath }) => relativePath).join(' ')).toBe(expected);
});

const patterns = '# What to leave out\n*.log\n!keep.log\n\nnode_modules/\né#\n';
test.each([
  ['plain', patterns],
  ['with CRLF and a byte-order mark', `\ufeff${patterns.replaceAll('\n', '\r\n')}`],
  ['as UTF-16', Uint8Array.from(Buffer.from(`\ufeff${patterns}`, 'utf16le'))],
  ['as Windows-1252', Uint8Array.from(Buffer.from(patterns, 'latin1'))],
  ['indented', patterns.replace(/^(.*)$/gm, '  $1\t')],
  ["in rsync's way", '+ keep.log\n- *.log\n- node_modules/\n- é#'],
])('--exclude-from reads a pattern file saved %s', async (_, content) => {
  const fs = memoryWith({ src, list: content });
  await runCli(fs, 'copy src dst --exclude-from list');
  expect(await readTree(fs, '/dst')).toEqual({ 'a.js': '', 'keep.log': '' });
});

test('--include is an exception to --gitignore', async () => {
  const fs = memoryWith({ src: { ...src, '.git/HEAD': '', '.gitignore': '*\n!*.js' } });
  await runCli(fs, 'copy src dst --gitignore --include b.log');
  expect(await readTree(fs, '/dst')).toEqual({ 'a.js': '', 'b.log': '' });
});

test("--exclude '*' with --include warns that directories are excluded too", async () => {
  const { stderr } = await runCli(memoryWith({ src }), 'copy src dst --exclude * --include y');
  expect(stderr).toContain("add --include '*/'");
});

const site = { 'app.conf': '', 'secret.conf': '', lib: { 'a.js': '' } };
const server = { 'local.conf': '', 'old.conf': '', lib: { tmp: { x: '' }, 'old.js': '' } };

test.each([
  [
    '- local.conf\n- secret.conf\n+ *.conf\n- *',
    '',
    'app.conf lib/old.js lib/tmp/x local.conf',
    [],
  ],
  [
    '+ *.conf\n- *',
    '--exclude secret.conf --exclude local.conf',
    'app.conf lib/old.js lib/tmp/x local.conf',
    [],
  ],
  ['- *.conf \n- tmp/***', '', 'lib/a.js lib/tmp/x local.conf old.conf', []],
  ['; logs go to D:\\logs\n;*.js\n*.conf', '', 'lib/a.js local.conf old.conf', []],
  ['*.conf\ntmp/x', '', 'lib/a.js lib/tmp/x local.conf old.conf', ['SPARED']],
  ['*.conf\n!old.conf', '', 'lib/a.js local.conf old.conf', ['SPARED']],
  ['+ old.conf \n- *.conf', '', 'lib/a.js local.conf old.conf', ['ODD_IGNORE_FILE']],
  ['- *.conf\n !', '', 'lib/a.js local.conf old.conf', []],
  ['- *.conf\nP tmp', '', 'lib/a.js lib/tmp/x local.conf old.conf', ['SPARED']],
  ['- *.conf\n!app.conf', '', 'lib/a.js local.conf old.conf', ['ODD_IGNORE_FILE']],
])(
  'copy --delete keeps the expected files with the pattern file %j after %j',
  async (rules, flags, expected, codes) => {
    const fs = memoryWith({ site, server, rules });
    const { stdout } = await runCli(
      fs,
      `copy site server --delete --json ${flags} --exclude-from rules`,
    );
    expect(filePathsIn(await readTree(fs, '/server')).join(' ')).toBe(expected);
    expect(JSON.parse(stdout).warnings.map(({ code }) => code)).toEqual(codes);
  },
);

test('an rsync rule file takes precedence over a later --exclude', async () => {
  const fs = memoryWith({ site, rules: '+ app.conf' });
  await runCli(fs, 'copy site out --exclude-from rules --exclude *');
  expect(await readTree(fs, '/out')).toEqual({ 'app.conf': '' });
});

test('copy --delete rejects an rsync rule that begins with the name of its only source', async () => {
  const fs = memoryWith({ site, server, rules: '- site/local.conf' });
  expect(await runCli(fs, 'copy site server --delete --exclude-from rules')).toMatchObject({
    code: 2,
  });
});

test.each([
  '--gitignore --include */',
  '--exclude .git --include */',
  '--include */ --exclude .*',
  '--include */ --include *.js --exclude *',
  '--exclude-from rules',
])('copy --delete %s deletes nothing in .git', async (flags) => {
  const git = { HEAD: 'ref', refs: { heads: {} }, hooks: { 'a.js': '' } };
  const fs = memoryWith({
    site,
    server: { '.git': git, lib: { '.git': git, 'old.js': '' } },
    rules: '+ */\n+ *.js\n- *',
  });
  expect(await runCli(fs, `copy --delete site server ${flags}`)).toMatchObject({ code: 0 });
  const { '.git': top, lib } = await readTree(fs, '/server');
  expect([top, lib]).toEqual([git, { '.git': git, 'a.js': '' }]);
});

test('an rsync + rule does not override --gitignore', async () => {
  const fs = memoryWith({
    site: { '.gitignore': '*.pem\nuploads/', app: { a: '', 'id.pem': '' } },
    'server/app/uploads/x': '',
    rules: '+ /app/***\n- *',
  });
  await runCli(fs, 'copy site server --delete --gitignore --exclude-from rules');
  expect(filePathsIn(await readTree(fs, '/server'))).toEqual(['app/a', 'app/uploads/x']);
});

test("--exclude accepts rsync's '- ' prefix", async () => {
  const fs = memoryWith({ site: { a: '' }, server: { y: '' } });
  await runCli(fs, ['copy', 'site', 'server', '--delete', '--exclude=- y']);
  expect(await readTree(fs, '/server')).toEqual({ a: '', y: '' });
});
