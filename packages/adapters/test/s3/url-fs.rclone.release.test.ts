// Tests the built command against a real server, with rclone as an independent check.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { copyTree, nodeFs, readTree, writeTreeSync } from 'treeport';
import { expect, onTestFinished, test } from 'vitest';
import { listening } from '@treeport/test-support/fake-s3';
import { repository, runOrThrow } from '@treeport/test-support/repository';
import { bucketWith, realServer, seededBytes } from '@treeport/test-support/s3-bucket';

const server = realServer();
const bin = `${repository}/dist/bin.js`;

function directoryWith(tree = {}) {
  const path = mkdtempSync(`${tmpdir()}/treeport-`);
  onTestFinished(() => rmSync(path, { recursive: true }), 120_000);
  writeTreeSync(nodeFs, path, tree);
  return path;
}

const rclone = (...args) => runOrThrow(repository, 'rclone', ...args);
const treeport = (...args) =>
  JSON.parse(runOrThrow(repository, process.execPath, bin, ...args, '--json'));
const runWithEnv = (env, ...args) =>
  spawnSync(process.execPath, [bin, ...args], {
    env: { ...process.env, ...env },
    encoding: 'utf8',
  });

const site = () => ({
  'index.html': '<p>',
  empty: '',
  'a+b %20 &<é>?#.txt': 'signs',
  'p+q %/日本 🎵/x\\y': 'deep',
  'large.bin': seededBytes(21),
});

test('rclone check accepts a copy to S3, and a second one that updates and deletes', async () => {
  const { name } = await bucketWith(server);
  const path = directoryWith(site());
  expect(treeport('copy', path, `s3://${name}/www`)).toMatchObject({ copied: 5, warnings: [] });
  rclone('check', path, `server:${name}/www`);
  writeFileSync(`${path}/index.html`, '<b>');
  rmSync(`${path}/p+q %`, { recursive: true });
  expect(() => rclone('check', path, `server:${name}/www`)).toThrow('differ');
  const again = treeport('copy', path, `s3://${name}/www`, '--delete');
  expect(again).toMatchObject({ copied: 1, unchanged: 3, deleted: 3 });
  rclone('check', '--download', path, `server:${name}/www`);
});

test('objects that rclone uploaded, multipart too, can be downloaded and are compared by etag alone', async () => {
  const bucket = await bucketWith(server);
  const [path, back] = [directoryWith(site()), directoryWith()];
  rclone('sync', '--s3-upload-cutoff', '5M', path, `server:${bucket.name}`);
  expect((await bucket.head('large.bin')).ETag).toMatch(/-5"$/);
  treeport('copy', `s3://${bucket.name}`, back);
  runOrThrow(repository, 'diff', '-r', path, back);
  expect(await copyTree(path, '/', { destinationFs: bucket.fs })).toMatchObject({ unchanged: 5 });
  expect(bucket.requests.filter(({ kind }) => kind !== 'ListObjectsV2')).toEqual([]);
});

test('a second copy of 5,000 files to S3 only lists, and a failed listing page deletes nothing', async () => {
  const bucket = await bucketWith(server);
  const names = Array.from({ length: 5000 }, (_, at) => `${at < 3500 ? 'wide' : at % 10}/f+${at}`);
  const path = directoryWith(Object.fromEntries(names.map((name) => [name, name])));
  treeport('copy', path, `s3://${bucket.name}`, '--quiet');
  rclone('check', path, `server:${bucket.name}`);
  for (const whatIf of [false, true]) {
    const options = { destinationFs: bucket.fs, deleteExtraneous: true, whatIf };
    expect(await copyTree(path, '/', options)).toMatchObject({ changes: [], unchanged: 5000 });
    const kinds = bucket.requests.splice(0).map(({ kind }) => kind);
    expect(new Set(kinds)).toEqual(new Set(['ListObjectsV2']));
    expect(kinds.length).toBeLessThan(200);
  }

  const before = await readTree(nodeFs, path);
  bucket.intercept = ({ ContinuationToken }) =>
    ContinuationToken && Promise.reject(new Error('cut'));
  const down = { fs: bucket.fs, destinationFs: nodeFs, deleteExtraneous: true };
  await expect(copyTree('/', path, down)).rejects.toThrow('wide');
  expect(await readTree(nodeFs, path)).toEqual(before);
});

function hugeFile(mebibytes) {
  const path = directoryWith({ huge: '' });
  truncateSync(`${path}/huge`, mebibytes * 2 ** 20);
  return path;
}

test('a 600 MiB file is copied to and from S3 in under 300 MiB of memory', async () => {
  const { name, send } = await bucketWith(server);
  const [path, back] = [hugeFile(600), directoryWith()];
  const meter = 'process.on("exit", () => console.error(process.resourceUsage().maxRSS))';
  const env = { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(meter)}` };
  for (const ends of [
    [path, `s3://${name}`],
    [`s3://${name}`, back],
  ]) {
    const { status, stderr } = runWithEnv(env, 'copy', ...ends);
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^\d+\n$/)]);
    expect(Number(stderr) / 1024).toBeLessThan(300);
  }
  runOrThrow(repository, 'cmp', `${path}/huge`, `${back}/huge`);
  await send('DeleteObject', { Key: 'huge' });
});

test('Ctrl-C during a multipart upload leaves neither an object nor its parts', async () => {
  const { name, keys, unfinished } = await bucketWith(server);
  const child = spawn(process.execPath, [bin, 'copy', hugeFile(2000), `s3://${name}`]);
  const exit = once(child, 'exit');
  while (child.exitCode === null && (await unfinished()).length === 0) await sleep(20);
  child.kill('SIGINT');
  expect(await exit).toEqual([130, null]);
  expect([await keys(), await unfinished()]).toEqual([[], []]);
});

const stranger = { AWS_ACCESS_KEY_ID: 'stranger-key', AWS_SECRET_ACCESS_KEY: 'stranger-secret' };

async function closedPort() {
  const { endpoint, close } = await listening();
  close();
  return { AWS_ENDPOINT_URL: endpoint };
}

test.each([
  ['the server denied access', () => stranger],
  ['does not know the access key', () => ({ AWS_ACCESS_KEY_ID: 'made-up-nobody' })],
  ['the secret key is not the one', () => ({ AWS_SECRET_ACCESS_KEY: 'made-up-mistake' })],
  ['no credentials were found', () => ({ AWS_ACCESS_KEY_ID: '', AWS_SECRET_ACCESS_KEY: '' })],
  ['it refuses the connection', closedPort],
])('a failed S3 command reports "%s" and leaks no credentials', async (message, environment) => {
  const { name } = await bucketWith(server);
  const args = ['copy', directoryWith({ a: '' }), `s3://${name}/www`, '--json'];
  const { status, stdout, stderr } = runWithEnv(await environment(), ...args);
  expect([status, stderr]).toEqual([2, expect.stringMatching(`^error: .*${message}.*\n$`)]);
  expect(stdout + stderr).not.toMatch(/made-up|stranger/);
});

test('a user whose S3 policy allows only one prefix can copy to it', async () => {
  const { name, send, keys } = await bucketWith(server, { 'sites/other/a': 'A' });
  const allow = { Effect: 'Allow', Principal: { AWS: ['arn:aws:iam:::user/stranger'] } };
  const Condition = { StringLike: { 's3:prefix': 'sites/www/*' } };
  const Statement = [
    { ...allow, Action: 's3:ListBucket', Resource: `arn:aws:s3:::${name}`, Condition },
    { ...allow, Action: 's3:*', Resource: `arn:aws:s3:::${name}/sites/www/*` },
  ];
  await send('PutBucketPolicy', { Policy: JSON.stringify({ Version: '2012-10-17', Statement }) });
  const path = directoryWith({ old: '' });
  const copy = (to, ...flags) => runWithEnv(stranger, 'copy', path, `s3://${name}/${to}`, ...flags);
  expect(copy('sites/other').stderr).toContain('denied');
  expect(copy('sites/www')).toMatchObject({ status: 0, stderr: '' });
  rmSync(`${path}/old`);
  mkdirSync(`${path}/new`);
  expect(copy('sites/www', '--delete', '--what-if')).toMatchObject({ status: 0, stderr: '' });
  expect(copy('sites/www', '--delete')).toMatchObject({ status: 0, stderr: '' });
  expect(await keys()).toEqual(['sites/other/a', 'sites/www/', 'sites/www/new/']);
});
