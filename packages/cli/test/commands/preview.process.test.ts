import { file, nodeFs, readTree, symlink } from 'treeport';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { diskAt, onDisk, preview, PROJECT } from '@treeport/test-support/preview-command';
import { runCli } from '@treeport/test-support/run-cli';

const EDIT = "fs.writeFileSync('a.txt', 'new\\n'); fs.rmSync('d', { recursive: true });";
const EDITED = { 'a.txt': 'new\n', 'old.txt': 'old\n' };

test('preview lists changes outside the working directory separately, and applies only those inside', async () => {
  await using drive = await onDisk({ app: { ...PROJECT, out: symlink('..') } });
  const app = { root: drive.path('app') };
  const outcome = await preview(
    app,
    '--diff --apply',
    `${EDIT} fs.writeFileSync('out/cache', 'c');`,
  );
  expect(outcome.stdout).toContain(`never applied:\n  + ${drive.path('cache')}  1 B\n`);
  expect(outcome.stdout).toContain('-a\n+new\n');
  expect(await drive.tree()).toEqual({ app: { ...EDITED, out: symlink('..') } });
});

test("preview does not apply a directory's new mtime outside the working directory", async () => {
  await using drive = await onDisk({ app: PROJECT, beside: {} });
  const script = "for (const path of ['..', '../beside', 'd']) fs.utimesSync(path, 1, 1);";
  await preview({ root: drive.path('app') }, '--apply', `${script} fs.unlinkSync('a.txt')`);
  const times = ['', 'beside', 'app/d'].map((path) => nodeFs.sync.stat(drive.path(path)).mtimeMs);
  expect(times.map((time) => Math.round(time) === 1000)).toEqual([false, false, true]);
});

test('preview --only applies some of the changes, and the --undo plan reverts them', async () => {
  await using drive = await onDisk();
  await preview(drive, '--apply --only d --undo ../back', EDIT);
  expect(await drive.tree()).toEqual({ 'a.txt': 'a\n', 'old.txt': 'old\n' });
  await runCli(diskAt(drive.root), 'apply ../back --yes');
  expect(await drive.tree()).toEqual(PROJECT);
});

test("preview applies a failed program's changes only after confirmation", async () => {
  await using drive = await onDisk();
  const unasked = await preview(drive, '--apply --json', `${EDIT} process.kill(process.pid, 9);`);
  expect([unasked.code, await drive.tree()]).toEqual([1, PROJECT]);
  expect(JSON.parse(unasked.stdout)).toMatchObject({
    applied: false,
    program: { signal: 'SIGKILL' },
  });

  const asked = await preview(drive, '', `${EDIT} process.exitCode = 3;`, {
    columns: 80,
    typed: 'y\n',
  });
  expect(asked.stderr).toMatch(/The program failed\. Apply.*exited with code 3/s);
  expect([asked.code, await drive.tree()]).toEqual([1, EDITED]);
});

test('preview reports unsupported features whose errors the program swallows, and saves and applies nothing', async () => {
  await using drive = await onDisk({ app: PROJECT });
  const script = `${EDIT} for (const act of [
    () => child_process.exec('touch real'),
    () => new worker_threads.Worker('./job.js'),
    () => process.dlopen({}, 'fast.node'),
    () => net.createServer().listen('socket'),
    () => fs.watch('.'),
  ]) try { act(); } catch {}`;
  const outcome = await preview({ root: drive.path('app') }, '--apply --save ../plan', script);
  expect([...outcome.stderr.matchAll(/it needs (.*), which/g)].map(([, need]) => need)).toEqual([
    'a child process (touch real)',
    'a worker thread (./job.js)',
    'a native addon (fast.node)',
    'a socket file (socket)',
    'fs.watch',
  ]);
  expect([outcome.code, await drive.tree()]).toEqual([1, { app: PROJECT }]);
});

test.each(['--hide .env --hide *.json', '--hide $PWD/.env,*.json'])(
  'preview %s hides a file from every API that reads it',
  async (hide) => {
    await using drive = await onDisk({ '.env': 'KEY=1', 'key.json': '1', l: symlink('.env') });
    const script = `fs.writeFileSync('seen', [
    () => fs.readFileSync('.env'), () => fs.readFileSync('l'), () => fs.copyFileSync('.env', 'c'),
    () => process.loadEnvFile(), () => require('./key.json'), () => fs.writeFileSync('.env', ''),
    () => fs.readFileSync('/proc/self/cwd/.env'), () => fs.readdirSync('.'),
  ].map((act) => { try { return act(); } catch ({ code }) { return code; } }).join(' '))`;
    await preview(drive, `${hide.replace('$PWD', drive.root)} --apply`, script);
    expect((await drive.tree()).seen).toBe(
      'ENOENT ENOENT ENOENT ENOENT MODULE_NOT_FOUND EACCES ENOENT l',
    );
  },
);

test('preview reports a conflict if another process changes a file after the program read it', async () => {
  await using drive = await onDisk({ ...PROJECT, cue: '' });
  const fs = mockFs(diskAt(drive.root));
  const editOutside = () => nodeFs.sync.writeFile(drive.path('a.txt'), 'theirs');
  fs.mock('readFile', { when: (path) => (path.endsWith('/cue') && editOutside(), false) });
  const script = `for (const name of ['a.txt', 'cue', 'a.txt']) fs.readFileSync(name); ${EDIT}`;
  const outcome = await preview(drive, '--apply', script, { fs });
  expect([outcome.code, outcome.stderr]).toEqual([2, expect.stringContaining('a.txt')]);
  expect(await drive.tree()).toEqual({ ...PROJECT, cue: '', 'a.txt': 'theirs' });
});

test('preview rejects a rename out of the working directory, so the file is not lost', async () => {
  await using drive = await onDisk({ app: PROJECT });
  const outcome = await preview(
    { root: drive.path('app') },
    '--apply',
    "fs.renameSync('a.txt', '../a.txt')",
  );
  expect([outcome.code, outcome.stderr]).toEqual([
    2,
    expect.stringContaining('cannot be separated'),
  ]);
  expect(await readTree(nodeFs, drive.root)).toEqual({ app: PROJECT });
});

test('interrupting a preview kills the program, and applies nothing', async () => {
  await using drive = await onDisk();
  const [fs, interruption] = [mockFs(diskAt(drive.root)), new AbortController()];
  fs.mock('lstat', { when: (path) => (path.endsWith('/cue') && interruption.abort(), false) });
  const script = `${EDIT} fs.existsSync('cue'); setInterval(() => {}, 1000);`;
  const outcome = await preview(drive, '--apply', script, { fs, signal: interruption.signal });
  expect([outcome.code, await drive.tree()]).toEqual([130, PROJECT]);
});

const executable = (text) => file(text, { mode: 0o755 });
const PROGRAMS = {
  'shell-script': executable('#!/bin/sh\ntouch real\n'),
  flagged: executable('#!/usr/bin/env -S node --prof\n'),
  node_modules: {
    'tool/cli.js': "require('fs').writeFileSync('args', process.argv.slice(2).join())",
    '.bin/shimmed': executable(
      '#!/bin/sh\nbasedir=.\n  exec node  "$basedir/../tool/cli.js" "$@"\n',
    ),
  },
  sub: {},
};

test("preview finds a bin in an ancestor's node_modules, even behind a pnpm shim", async () => {
  await using drive = await onDisk(PROGRAMS);
  await preview({ root: drive.path('sub') }, '--apply', ['shimmed', '-a', 'b']);
  expect((await drive.tree()).sub).toEqual({ args: '-a,b' });
});

test.each([
  ['', './shell-script', 'is a script for sh. Only a Node program'],
  ['', '/bin/sh -c true', 'is not a Node program'],
  ['', 'nothing', "There is no program 'nothing' in node_modules/.bin or on the PATH"],
  ['', 'npx prettier', 'Name the program itself'],
  ['', 'node --run build', '--run, in the command, could write to the disk'],
  ['', 'node -p -e 1 --allow_fs_write=*', '--allow-fs-write'],
  ['', './flagged', '--prof, in the first line'],
  ['', 'node', '--allow-child-process, in NODE_OPTIONS', '--no-warnings "--allow-child-process"'],
  ['--undo back', 'node', 'Add --apply'],
  [`--hide ${process.execPath}`, 'node', 'of --hide names something outside'],
  ['--hide ~/.ssh', 'node', 'of --hide is not relative to the root'],
  ['--hide ../up', 'node', 'of --hide leads out of the root'],
])(
  'preview %s -- %s exits with code 2 before the program runs',
  async (flags, line, message, NODE_OPTIONS) => {
    await using drive = await onDisk(PROGRAMS);
    const outcome = await preview(drive, flags, line.split(' '), { env: { NODE_OPTIONS } });
    expect([outcome.code, outcome.stderr]).toEqual([2, expect.stringContaining(message)]);
  },
);

test('replacing process.cwd in a previewed program does not change its working directory', async () => {
  await using drive = await onDisk({ d: {} });
  const script =
    "const at = process.cwd(); process.cwd = () => `${at}/d`; fs.writeFileSync('c', '')";
  await preview(drive, '--apply', script);
  expect(await drive.tree()).toEqual({ c: '', d: {} });
});
