// Command lines that users of rsync and cp type out of habit.
import { file, readTree, symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { memoryWith, runCli } from '@treeport/test-support/run-cli';

const src = {
  'a.js': '',
  'b.log': '',
  'keep.log': '',
  'é#': '',
  node_modules: { x: { y: '' }, z: '' },
};

test.each([
  ['copy src/a.js new/', { new: { 'a.js': '' } }],
  ['copy src/a.js new', { new: '' }],
  ['copy src/a.js src/node_modules/x/ new', { new: { 'a.js': '', x: { y: '' } } }],
])('%s places its sources as cp does', async (line, expected) => {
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
])('copy %s behaves as in rsync', async (flags, expected) => {
  const at = (text, mtimeMs) => file(text, { mtimeMs });
  const fs = memoryWith({
    src: { old: at('new', 1000), same: at('BBB', 1000), l: symlink('same'), d: { f: '' } },
    dst: { old: at('older', 9000), same: at('AAA', 1000), real: {}, d: symlink('real') },
  });
  expect(await runCli(fs, `copy ${flags} src dst`)).toMatchObject({ code: 0 });
  expect(await readTree(fs, '/dst')).toMatchObject(expected);
});

test('copy -a preserves owners, and -H preserves hard links', async () => {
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
])('%s exits with code 2 and suggests what to use instead', async (line, message) => {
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
  "copy -a --delete %s fails only if rsync's nesting is evidently meant: %j",
  async (paths, backup, code) => {
    const fs = memoryWith({ src, backup });
    expect(await runCli(fs, `copy -a --delete ${paths}`)).toMatchObject({ code });
    expect(await readTree(fs, '/backup')).toEqual(code ? backup : src);
  },
);

test('copy treats host:path as a local path if that directory exists', async () => {
  expect(await runCli(memoryWith({ src, 'host:': {} }), 'copy src host:/www')).toMatchObject({
    code: 0,
  });
});

test('copy --delete-after implies --delete, and deletes last', async () => {
  const fs = memoryWith({ site: { z: '' }, server: { a: '' } });
  expect((await runCli(fs, 'copy site server --delete-after -v')).stdout).toMatch(
    /\+ .*z[^]*- .*a/,
  );
});
