// What people type first.
import { file, readTree, symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { manualClock, memoryWith, runCli } from '@treeport/test-support/run-cli';

const src = {
  'a.js': '',
  'b.log': '',
  'keep.log': '',
  'é#': '',
  node_modules: { x: { y: '' }, z: '' },
};
const namesIn = (tree, above = '') =>
  Object.entries(tree).flatMap(([name, each]) =>
    typeof each === 'string' ? above + name : namesIn(each, `${above}${name}/`),
  );

test.each([
  ['--exclude node_modules --exclude *.log', 'a.js é#'],
  ['--include keep.log --exclude *.log --exclude node_modules/', 'a.js keep.log é#'],
  ['--exclude node_modules --exclude *.* --include node_modules/x', 'node_modules/x/y é#'],
])('%s', async (flags, expected) => {
  const fs = memoryWith({ src });
  expect(await runCli(fs, `copy src dst ${flags}`)).toMatchObject({ code: 0, stderr: '' });
  expect(namesIn(await readTree(fs, '/dst')).join(' ')).toBe(expected);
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
])('a pattern file saved %s', async (_, content) => {
  const fs = memoryWith({ src, list: content });
  await runCli(fs, 'copy src dst --exclude-from list');
  expect(await readTree(fs, '/dst')).toEqual({ 'a.js': '', 'keep.log': '' });
});

test('--gitignore, and an exception to it', async () => {
  const fs = memoryWith({ src: { ...src, '.git/HEAD': '', '.gitignore': '*\n!*.js' } });
  await runCli(fs, 'copy src dst --gitignore --include b.log');
  expect(await readTree(fs, '/dst')).toEqual({ 'a.js': '', 'b.log': '' });
});

test("--exclude '*' with an exception says why it goes no deeper", async () => {
  const { stderr } = await runCli(memoryWith({ src }), 'copy src dst --exclude * --include y');
  expect(stderr).toContain("add --include '*/'");
});

test.each([
  ['copy src/a.js new/', { new: { 'a.js': '' } }],
  ['copy src/a.js new', { new: '' }],
  ['copy src/a.js src/node_modules/x/ new', { new: { 'a.js': '', x: { y: '' } } }],
])('%s', async (line, expected) => {
  const fs = memoryWith({ src });
  expect((await runCli(fs, `${line} -n`)).stdout).toMatch(/\+ .*(a\.js|new)/);
  await runCli(fs, line);
  expect(await readTree(fs, '/')).toEqual({ src, ...expected });
});

test.each([
  ['-avn', { old: 'older', same: 'AAA' }],
  ['-ru', { old: 'older', same: 'AAA', l: symlink('same') }],
  ['-rc', { old: 'new', same: 'BBB' }],
  ['--checksum -L', { l: 'BBB' }],
  ['-aPxH', { old: 'new', same: 'AAA' }],
  ['-K', { real: { f: '' }, d: symlink('real') }],
])('copy %s', async (flags, expected) => {
  const at = (text, mtimeMs) => file(text, { mtimeMs });
  const fs = memoryWith({
    src: { old: at('new', 1000), same: at('BBB', 1000), l: symlink('same'), d: { f: '' } },
    dst: { old: at('older', 9000), same: at('AAA', 1000), real: {}, d: symlink('real') },
  });
  expect(await runCli(fs, `copy ${flags} src dst`)).toMatchObject({ code: 0 });
  expect(await readTree(fs, '/dst')).toMatchObject(expected);
});

test('-a keeps owners, and -H hard links', async () => {
  const fs = memoryWith({ src: { a: '' } });
  await fs.setOwner('/src/a', { uid: 7 });
  await fs.link('/src/a', '/src/b');
  await runCli(fs, 'copy -aH src dst');
  expect(await fs.stat('/dst/b')).toMatchObject({ uid: 7, nlink: 2 });
});

test.each([
  ['copy -avz src dst', /no -z here.*local paths/],
  ['copy -avh src dst', /no -h here/],
  ['copy -rl src dst', /no -l here\. rsync's .* cp's/],
  ['copy src dst --delete-before', /Use --delete\./],
  ['copy src dst --backup-dir=old', /Use --undo PLAN/],
  ['copy src me@host:/srv/www', /another machine.*use rsync/],
  ['traverse host:', /another machine/],
  ['copy src dst --include a.js', /nothing excluded.*--file-include/],
  ['copy src dst --exclude b.log keep.log', /'keep.log' seems to belong to --exclude/],
  ['copy --exclude b.log keep.log src dst', /needs quotes/],
  ['copy src dst --exclude-from none', /'none' cannot be read: no such file/],
])('%s is refused, with what to use', async (line, message) => {
  const fs = memoryWith({ src });
  expect(await runCli(fs, line)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(message),
  });
  expect(await readTree(fs, '/')).toEqual({ src });
});

test.each([
  ['src backup/', { other: '' }, 2],
  ['src backup', { other: '', src: {} }, 2],
  ['src/ backup/', { other: '', src: {} }, 0],
  ['src backup', { other: '' }, 0],
])(
  "-a --delete %s is refused where rsync's meaning is evident: %j",
  async (paths, backup, code) => {
    const fs = memoryWith({ src, backup });
    expect(await runCli(fs, `copy -a --delete ${paths}`)).toMatchObject({ code });
    expect(await readTree(fs, '/backup')).toEqual(code ? backup : src);
  },
);

test('a local name with a colon is a path', async () => {
  expect(await runCli(memoryWith({ src, 'host:': {} }), 'copy src host:/www')).toMatchObject({
    code: 0,
  });
});

test('an error recommends no flag that is on', async () => {
  const fs = memoryWith({ src: { a: '' }, dst: { x: '', y: '' } });
  const refusal = async (flags) =>
    (await runCli(fs, `copy src dst --delete --max-deletes 1 ${flags}`)).stderr;
  expect(await refusal('')).toContain('--what-if');
  expect(await refusal('-n')).not.toContain('--what-if');
  fs.fail('write', '/dst/a', 'EMFILE');
  expect((await runCli(fs, 'copy src dst')).stderr).toContain('--concurrency');
  expect((await runCli(fs, 'copy src dst --concurrency 1')).stderr).not.toContain('--concurrency');
});

test('an interrupted run gives its counts, in JSON too', async () => {
  const fs = memoryWith({ src: { a: 'AA', b: '', c: '', d: '' } });
  await runCli(fs, 'copy src/b dst/');
  const controller = new AbortController();
  fs.mock('lstat', { when: (path) => path === 'src/c' && controller.abort() });
  const { stdout, stderr } = await runCli(fs, 'copy src dst --json --concurrency 1', {
    signal: controller.signal,
  });
  expect(JSON.parse(stdout)).toMatchObject({
    status: 'interrupted',
    copied: 1,
    unchanged: 1,
    bytes: 2,
  });
  expect(stderr).toContain('Interrupted. Copied 1 file (2 B); 1 unchanged.');
});

test('progress counts the files checked, and once it has a total, gives the time left', async () => {
  const fs = memoryWith({ src: { a: '', b: '', c: '', d: '' } });
  await runCli(fs, 'copy src dst');
  const clock = manualClock();
  fs.mock('lstat', {
    when: (path) => /^dst\/[bc]$/.test(path),
    async does(lstat, path) {
      clock.advance(2000);
      // The count is a walk of its own, which ends while this call waits.
      while (!fs.calls('readdir').slice(-1)[0].args[0].startsWith('src')) await lstat(path);
      for (let turn = 0; turn < 20; turn++) await new Promise(setImmediate);
      return lstat(path);
    },
  });
  const { stderr } = await runCli(fs, 'copy src dst --concurrency 1', { columns: 80, clock });
  expect(stderr).toContain('0:01  1 file checked');
  expect(stderr).toContain('0:04  2 of 4 files checked  0:04 left');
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
])('the pattern file %j after %j', async (rules, flags, expected, codes) => {
  const fs = memoryWith({ site, server, rules });
  const { stdout } = await runCli(
    fs,
    `copy site server --delete --json ${flags} --exclude-from rules`,
  );
  expect(namesIn(await readTree(fs, '/server')).join(' ')).toBe(expected);
  expect(JSON.parse(stdout).warnings.map(({ code }) => code)).toEqual(codes);
});

test('a rule file outranks an --exclude that follows it', async () => {
  const fs = memoryWith({ site, rules: '+ app.conf' });
  await runCli(fs, 'copy site out --exclude-from rules --exclude *');
  expect(await readTree(fs, '/out')).toEqual({ 'app.conf': '' });
});

test("a rule that begins with the source's name is refused, since paths start below that", async () => {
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
])('%s deletes nothing in .git', async (flags) => {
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

test('--delete-after implies --delete, and deletes last', async () => {
  const fs = memoryWith({ site: { z: '' }, server: { a: '' } });
  expect((await runCli(fs, 'copy site server --delete-after -v')).stdout).toMatch(
    /\+ .*z[^]*- .*a/,
  );
});

test("rsync's + is no exception to --gitignore", async () => {
  const fs = memoryWith({
    site: { '.gitignore': '*.pem\nuploads/', app: { a: '', 'id.pem': '' } },
    'server/app/uploads/x': '',
    rules: '+ /app/***\n- *',
  });
  await runCli(fs, 'copy site server --delete --gitignore --exclude-from rules');
  expect(namesIn(await readTree(fs, '/server'))).toEqual(['app/a', 'app/uploads/x']);
});

test("--exclude takes rsync's '- ' too", async () => {
  const fs = memoryWith({ site: { a: '' }, server: { y: '' } });
  await runCli(fs, ['copy', 'site', 'server', '--delete', '--exclude=- y']);
  expect(await readTree(fs, '/server')).toEqual({ a: '', y: '' });
});
