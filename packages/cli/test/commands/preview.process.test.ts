import { file, nodeFs, readTree, symlink } from 'treeport';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { diskAt, onDisk, preview, PROJECT } from '@treeport/test-support/preview-command';
import { runCli } from '@treeport/test-support/run-cli';

const EDIT = "fs.writeFileSync('a.txt', 'new\\n'); fs.rmSync('d', { recursive: true });";
const EDITED = { 'a.txt': 'new\n', 'old.txt': 'old\n' };

test('it draws the changes, lists those outside apart, and applies only its own', async () => {
  await using drive = await onDisk({ app: { ...PROJECT, out: symlink('..') } });
  const app = { root: drive.path('app') };
  const ran = await preview(app, '--diff --apply', `${EDIT} fs.writeFileSync('out/cache', 'c');`);
  expect(ran.stdout).toContain(`never applied:\n  + ${drive.path('cache')}  1 B\n`);
  expect(ran.stdout).toContain('-a\n+new\n');
  expect(await drive.tree()).toEqual({ app: { ...EDITED, out: symlink('..') } });
});

test("a directory's time, which shows as no change, is not applied outside either", async () => {
  await using drive = await onDisk({ app: PROJECT, beside: {} });
  const script = "for (const path of ['..', '../beside', 'd']) fs.utimesSync(path, 1, 1);";
  await preview({ root: drive.path('app') }, '--apply', `${script} fs.unlinkSync('a.txt')`);
  const times = ['', 'beside', 'app/d'].map((path) => nodeFs.sync.stat(drive.path(path)).mtimeMs);
  expect(times.map((time) => Math.round(time) === 1000)).toEqual([false, false, true]);
});

test('--only applies a part, and --undo takes it back', async () => {
  await using drive = await onDisk();
  await preview(drive, '--apply --only d --undo ../back', EDIT);
  expect(await drive.tree()).toEqual({ 'a.txt': 'a\n', 'old.txt': 'old\n' });
  await runCli(diskAt(drive.root), 'apply ../back --yes');
  expect(await drive.tree()).toEqual(PROJECT);
});

test('what a failed program did is applied only if the user says so', async () => {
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

test('a need that the program swallows is named, and nothing is saved or applied', async () => {
  await using drive = await onDisk({ app: PROJECT });
  const script = `${EDIT} for (const act of [
    () => child_process.exec('touch real'),
    () => new worker_threads.Worker('./job.js'),
    () => process.dlopen({}, 'fast.node'),
    () => net.createServer().listen('socket'),
    () => fs.watch('.'),
  ]) try { act(); } catch {}`;
  const ran = await preview({ root: drive.path('app') }, '--apply --save ../plan', script);
  expect([...ran.stderr.matchAll(/it needs (.*), which/g)].map(([, need]) => need)).toEqual([
    'a child process (touch real)',
    'a worker thread (./job.js)',
    'a native addon (fast.node)',
    'a socket file (socket)',
    'fs.watch',
  ]);
  expect([ran.code, await drive.tree()]).toEqual([1, { app: PROJECT }]);
});

test.each(['--hide .env --hide *.json', '--hide $PWD/.env,*.json'])(
  '%s keeps a file from every way of reading it',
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

test('an outside change after the first read is a conflict', async () => {
  await using drive = await onDisk({ ...PROJECT, cue: '' });
  const fs = mockFs(diskAt(drive.root));
  const editOutside = () => nodeFs.sync.writeFile(drive.path('a.txt'), 'theirs');
  fs.mock('readFile', { when: (path) => (path.endsWith('/cue') && editOutside(), false) });
  const script = `for (const name of ['a.txt', 'cue', 'a.txt']) fs.readFileSync(name); ${EDIT}`;
  const ran = await preview(drive, '--apply', script, { fs });
  expect([ran.code, ran.stderr]).toEqual([2, expect.stringContaining('a.txt')]);
  expect(await drive.tree()).toEqual({ ...PROJECT, cue: '', 'a.txt': 'theirs' });
});

test('a file that is moved out of the working directory is not lost', async () => {
  await using drive = await onDisk({ app: PROJECT });
  const ran = await preview(
    { root: drive.path('app') },
    '--apply',
    "fs.renameSync('a.txt', '../a.txt')",
  );
  expect([ran.code, ran.stderr]).toEqual([2, expect.stringContaining('cannot be separated')]);
  expect(await readTree(nodeFs, drive.root)).toEqual({ app: PROJECT });
});

test('an interruption ends the program, and applies nothing', async () => {
  await using drive = await onDisk();
  const [fs, interruption] = [mockFs(diskAt(drive.root)), new AbortController()];
  fs.mock('lstat', { when: (path) => (path.endsWith('/cue') && interruption.abort(), false) });
  const script = `${EDIT} fs.existsSync('cue'); setInterval(() => {}, 1000);`;
  const ran = await preview(drive, '--apply', script, { fs, signal: interruption.signal });
  expect([ran.code, await drive.tree()]).toEqual([130, PROJECT]);
});

const runnable = (text) => file(text, { mode: 0o755 });
const PROGRAMS = {
  'shell-script': runnable('#!/bin/sh\ntouch real\n'),
  flagged: runnable('#!/usr/bin/env -S node --prof\n'),
  node_modules: {
    'tool/cli.js': "require('fs').writeFileSync('args', process.argv.slice(2).join())",
    '.bin/shimmed': runnable('#!/bin/sh\nbasedir=.\n  exec node  "$basedir/../tool/cli.js" "$@"\n'),
  },
  sub: {},
};

test("a bin is found above the working directory, also behind pnpm's script", async () => {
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
  ['--hide ~/.ssh', 'node', 'of --hide is not spelt from the root'],
  ['--hide ../up', 'node', 'of --hide leads out of the root'],
])('refuses %s -- %s before it runs', async (flags, line, words, NODE_OPTIONS) => {
  await using drive = await onDisk(PROGRAMS);
  const ran = await preview(drive, flags, line.split(' '), { env: { NODE_OPTIONS } });
  expect([ran.code, ran.stderr]).toEqual([2, expect.stringContaining(words)]);
});

test('a program that replaces process.cwd has not moved', async () => {
  await using drive = await onDisk({ d: {} });
  const script =
    "const at = process.cwd(); process.cwd = () => `${at}/d`; fs.writeFileSync('c', '')";
  await preview(drive, '--apply', script);
  expect(await drive.tree()).toEqual({ c: '', d: {} });
});
