import { confineFs, mountFs, overlayFs, readTree, symlink } from 'treeport';
import { toJustBash } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { minimalAdapter } from '@treeport/test-support/adapters';
import { toolsPackage } from '@treeport/test-support/tools';

const { Bash } = toolsPackage('third-party').require('just-bash');

const shellOn = (fs, cwd = '/') => new Bash({ fs: toJustBash(fs), cwd });

test('toJustBash provides /bin, /dev and /tmp without changing the project', async () => {
  const overlay = overlayFs(memoryFs({ 'a.txt': 'a\n' }));
  const result = await shellOn(overlay.fs).exec(`
    cat a.txt > /dev/null; echo more >> /dev/null; cp a.txt /dev/null; cat /dev/null
    t=$(mktemp); cat a.txt > $t; mkdir -p /tmp/d; cp $t /tmp/d/b; /bin/cat /tmp/d/b <(echo b)
    test -d /bin && test -d /dev && which ls && ls -A && find /`);
  expect(result).toMatchObject({
    stdout: 'a\nb\n/usr/bin/ls\na.txt\n/\n/a.txt\n',
    stderr: '',
  });
  expect(overlay.changes()).toEqual([]);
});

test('toJustBash writes to a bin, dev, tmp or usr directory that the project has or a script creates', async () => {
  const fs = memoryFs({ bin: { old: '' }, tmp: {} });
  const result = await shellOn(fs).exec(`
    echo 1 > bin/new; echo 2 > tmp/new; mkdir -p dev usr; echo 3 > dev/new; echo > /dev/null; ls bin`);
  expect(result).toMatchObject({ stdout: 'new\nold\n', stderr: '' });
  expect(await readTree(fs, '/')).toEqual({
    bin: { new: '1\n', old: '' },
    dev: { new: '3\n' },
    tmp: { new: '2\n' },
    usr: {},
  });
});

test('toJustBash keeps /tmp separate from the tmp of a project that is mounted below the root', async () => {
  const fs = memoryFs();
  const script = 'echo a > /tmp/a; mkdir tmp bin; mv /tmp/a tmp/; ls /tmp';
  expect(await shellOn(mountFs({ '/app': fs }), '/app').exec(script)).toMatchObject({
    stdout: '',
    stderr: '',
  });
  expect(await readTree(fs, '/')).toEqual({ tmp: { a: 'a\n' }, bin: {} });
});

test('toJustBash works on an adapter that has only the required operations', async () => {
  const fs = memoryFs({ a: 'é\n' });
  const result = await shellOn(minimalAdapter(fs)).exec(
    'cat a >> b; cat a >> b; mkdir d; cp b d; cp -r d e; mv a /tmp; rm -r d',
  );
  expect(result).toMatchObject({ exitCode: 0, stderr: '' });
  expect(await readTree(fs, '/')).toEqual({ b: 'é\né\n', e: { b: 'é\né\n' } });
});

test.each([
  ['cat none', 'No such file or directory'],
  ['cat .env', 'No such file or directory'],
  ['rmdir d', 'not empty'],
  ['mkdir d', 'File exists'],
  ['cp -r d d/inside', 'itself'],
  ['rm -r .git', 'read-only'],
  ['echo x | tee .git/HEAD', '.git/HEAD'],
  ['mv d/a /dev/null', 'not permitted'],
])('under toJustBash, "%s" fails with a message and changes nothing', async (script, message) => {
  const base = memoryFs({ '.env': 'key', '.git/HEAD': 'main', 'd/a': 'a' });
  const overlay = overlayFs(confineFs(base, '/', { hide: '.env', readOnly: '.git' }));
  const { exitCode, stderr } = await shellOn(overlay.fs).exec(script);
  expect([exitCode > 0, stderr]).toEqual([true, expect.stringContaining(message)]);
  expect(overlay.changes()).toEqual([]);
});

test("under toJustBash, a failed redirection rejects exec, as on just-bash's own file systems", async () => {
  const shell = shellOn(confineFs(memoryFs(), '/', { readOnly: true }));
  await expect(shell.exec('echo x > a')).rejects.toThrow(/^EROFS: .* '\/a'$/);
});

test('under toJustBash, mv to or from /tmp acts like rename, and a failed mv loses nothing', async () => {
  const tree = { target: 'T', link: symlink('target'), e: { mine: '' }, d: { a: 'A', '.env': '' } };
  const disk = memoryFs({ app: tree });
  const shell = shellOn(mountFs({ '/app': confineFs(disk, '/app', { hide: ['.env'] }) }), '/app');
  await shell.exec('echo -n N > /tmp/n; mv /tmp/n link; mkdir /tmp/e; touch /tmp/e/theirs');
  for (const script of ['mv /tmp/e .', 'mv d /tmp/d']) {
    expect((await shell.exec(script)).exitCode, script).toBe(1);
  }
  expect(await readTree(disk, '/app')).toEqual({ ...tree, link: 'N' });
});
