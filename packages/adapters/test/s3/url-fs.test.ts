// The command on a bucket. The SDK takes its credentials from the process, as it does for a user.
import { readTree } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { afterAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { listening } from '@treeport/test-support/fake-s3';
import { runCli } from '@treeport/test-support/run-cli';
import { bucketWith, credentials, isReal } from '@treeport/test-support/s3-bucket';
import { server } from './support/server.ts';

// The command creates its own client, so the fake server has to listen on a port.
const httpServer = isReal(server) ? server : await listening();
afterAll(() => httpServer.close?.());

describe('the command with s3:// URLs', () => {
  const { endpoint } = httpServer;
  const env = { NO_COLOR: '1', AWS_REGION: 'us-east-1', AWS_ENDPOINT_URL: endpoint };
  const run = (fs, line, more) => runCli(fs, line, { env: { ...env, ...more } });

  beforeEach(() => {
    vi.stubEnv('AWS_PROFILE', undefined);
    vi.stubEnv('AWS_ACCESS_KEY_ID', credentials.accessKeyId);
    vi.stubEnv('AWS_SECRET_ACCESS_KEY', credentials.secretAccessKey);
    return () => vi.unstubAllEnvs();
  });

  test('uploads, copies and downloads without a warning, and traverses a bucket', async () => {
    const { name, objects } = await bucketWith({ endpoint });
    const site = { 'a.html': 'A', d: { b: 'B' } };
    const fs = memoryFs({ site });
    const [www, copy] = [`s3://${name}/sites/www/`, `s3://${name}/copy`];
    for (const pair of [`site ${www}`, `${www} ${copy}`, `${copy} back`]) {
      expect(await run(fs, `copy ${pair}`)).toMatchObject({ code: 0, stderr: '' });
    }
    expect(await readTree(fs, '/back')).toEqual(site);
    expect((await fs.stat('/back/d')).mtimeMs).not.toBe(0);
    expect(await objects()).toMatchObject({ 'sites/www/d/b': 'B', 'copy/a.html': 'A' });
    expect((await run(fs, `traverse s3://${name} --files`)).stdout).toContain('a.html');
  });

  test.each(['site', 'site/assets site/pages'])(
    'copy %s --delete deletes last, and not after a failure',
    async (sources) => {
      const before = { 'assets/app.js': 'old', 'pages/index.html': 'app.js' };
      const { name, objects } = await bucketWith({ endpoint }, before);
      const base = memoryFs({ site: { 'assets/new.js': 'new', 'pages/index.html': 'now new.js' } });
      const fs = mockFs(base);
      const line = `copy ${sources} s3://${name} --delete -v`;
      fs.fail('read', '/site/pages/index.html', 'EIO');
      expect(await run(fs, line)).toMatchObject({
        code: 1,
        stderr: expect.stringContaining('not deleted'),
      });
      expect(await objects()).toMatchObject(before);
      expect((await run(base, line)).stdout).toMatch(/~ .*index\.html[^]*- .*app\.js/);
      expect(await objects()).not.toHaveProperty(['assets/app.js']);
    },
  );

  test('uploads and downloads single files and multiple sources', async () => {
    const { name, objects } = await bucketWith({ endpoint }, { 'x/y/far': 'far' });
    const fs = memoryFs({ a: 'A', b: 'B', out: {} });
    for (const line of ['a B/d/', 'a B/named', 'a b B/e', 'B/named one', 'B/x/y/far B/e out']) {
      const outcome = await run(fs, `copy ${line.replaceAll('B', `s3://${name}`)}`);
      expect(outcome, line).toMatchObject({ code: 0, stderr: '' });
    }
    expect(await objects()).toMatchObject({ 'd/a': 'A', named: 'A', 'e/a': 'A', 'e/b': 'B' });
    const out = { far: 'far', e: { a: 'A', b: 'B' } };
    expect(await readTree(fs, '/')).toEqual({ a: 'A', b: 'B', one: 'A', out });
  });

  test('shows a diff in a dry run without writing, and can apply and undo the saved plan', async () => {
    const before = { 'www/': '', 'www/a': 'one\n', 'www/b\\c': 'old\n' };
    const { name, objects } = await bucketWith({ endpoint }, before);
    const url = `s3://${name}/www`;
    const fs = memoryFs({ site: { a: 'two\n', d: { new: 'new\n' } } });
    const shown = await run(fs, `copy site ${url} --delete --what-if --diff --save plan`);
    expect(shown).toMatchObject({ code: 0, stderr: '' });
    for (const text of ['-one\n+two\n', '-old\n', `apply plan --root ${url}`])
      expect(shown.stdout).toContain(text);
    expect(shown.stdout).not.toContain('100755');
    expect(await objects()).toEqual(before);

    expect((await run(fs, 'apply plan --yes')).stderr).toContain(`add --root ${url}`);
    expect(await run(fs, `apply plan --root ${url} --yes --undo back`)).toMatchObject({
      stdout: expect.stringContaining('restores bytes alone'),
      stderr: '',
    });
    expect(await objects()).toEqual({
      'www/': '',
      'www/a': 'two\n',
      'www/d/': '',
      'www/d/new': 'new\n',
    });
    expect(await run(fs, `apply back --root ${url} --yes`)).toMatchObject({ stderr: '' });
    expect(await objects()).toEqual(before);
  });

  test.each([
    ['copy s3://B/typo out --delete', "The source 's3://B/typo' does not exist"],
    ['copy site s3://absent', "the bucket 'absent' does not exist"],
    ['copy s3://absent/www out --delete', "the bucket 'absent' does not exist"],
    ['copy s3://B/www s3://B --delete', 'lies inside the destination'],
    ['copy s3://B/www s3://B/www/', 'the same directory'],
    ['copy s3://B/www s3://other/www out', 'in several buckets'],
    ['copy s3://B/www site out', 'some are not'],
    ['copy site s3://', 'must be s3://BUCKET'],
    ['copy site s3://B/www/../x', 'without //, . or ..'],
    ['copy site s3://key:made-up@B', 'must be s3://BUCKET'],
  ])('rejects `%s` and changes nothing', async (line, message) => {
    const { name, keys } = await bucketWith({ endpoint }, { 'www/a': '' });
    const named = (text) => text.replace(/(?<=[/@])B\b/g, name);
    const tree = { site: { a: '' }, out: { kept: '' } };
    const fs = memoryFs(tree);
    const { code, stderr } = await run(fs, named(line));
    expect([code, stderr]).toEqual([2, expect.stringContaining(named(message))]);
    expect(stderr).not.toContain('made-up');
    expect([await readTree(fs, '/'), await keys()]).toEqual([tree, ['www/a']]);
  });

  test('rejects an AWS_ENDPOINT_URL that is not a URL', async () => {
    const { stderr } = await run(memoryFs(), 'traverse s3://b', { AWS_ENDPOINT_URL: '127.0.0.1' });
    expect(stderr).toContain('AWS_ENDPOINT_URL must be a URL');
  });
});
