import { confineFs, file, symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import {
  changeSummary,
  describeSyncAndAsync,
  nonMetadataCalls,
} from '@treeport/test-support/tree-fixture';

describeSyncAndAsync((given) => {
  test('a failed write leaves the old file, no temporary one, and the rest copied', async () => {
    const t = await given({ src: { a: 'new', b: 'new' }, dst: { a: 'older' } });
    t.fs.mock('rename', { when: (_, to) => to.endsWith('/a'), throws: 'ENOSPC' });
    const { result } = await t.copy().catch((error) => error);
    expect(result.failures).toEqual([
      {
        path: `${t.dst}/a`,
        operation: 'rename',
        code: 'ENOSPC',
        message: 'no space left on device',
      },
    ]);
    expect(await t.tree()).toEqual({ a: 'older', b: 'new' });
  });

  test("errorAction 'stop' touches nothing after the first failure", async () => {
    const t = await given({ src: { a: '', b: '', c: '' } });
    t.fs.mock('copyFile', { when: (from) => from.endsWith('/b'), throws: 'EIO' });
    await expect(t.copy({ errorAction: 'stop' })).rejects.toMatchObject({ result: { copied: 1 } });
    expect(await t.tree()).toEqual({ a: '' });
  });

  test("clears leftovers without a word, and not the source's files of such names", async () => {
    const mine = '.treeport-mine.tmp';
    const t = await given({
      src: { [mine]: '' },
      dst: { '.treeport-x1.tmp': '', 'other.tmp': '' },
    });
    expect(changeSummary(await t.copy())).toEqual([`+ ${mine}`]);
    expect(changeSummary(await t.copy())).toEqual([]);
    expect(await t.tree()).toEqual({ [mine]: '', 'other.tmp': '' });
  });

  test('never writes through a link in the destination', async () => {
    const outside = { f: 'mine', d: { f: 'mine', extra: '' } };
    const src = { f: 'new', d: { f: 'new' } };
    const dst = { f: symlink('../outside/f'), d: symlink('../outside/d') };
    const t = await given({ src, dst, outside });
    expect(changeSummary(await t.copy())).toEqual(['- d', '+ d', '+ d/f', '~ f type']);
    expect(await t.drive.tree()).toEqual({ src, dst: src, outside });
  });

  test('relative, absolute, dangling and looping links copy as written, twice', async () => {
    const links = { up: '..', absolute: '/etc', dangling: 'no/where/', me: 'me' };
    const src = Object.fromEntries(Object.entries(links).map(([name, to]) => [name, symlink(to)]));
    const t = await given({ src, dst: { up: symlink('.'), me: 'a file' } });
    expect(changeSummary(await t.copy())).toEqual([
      '+ absolute',
      '+ dangling',
      '~ me type',
      '~ up target',
    ]);
    expect(await t.copy()).toMatchObject({ changes: [], unchanged: 4 });
    expect(await t.tree()).toEqual(src);
  });

  test('following links copies what they lead to, and keeps that once they dangle', async () => {
    const t = await given({
      src: { d: symlink('../disk'), f: symlink('../disk/f') },
      disk: { f: '1' },
    });
    const options = { symlinks: 'follow', deleteExtraneous: true, errorAction: 'continue' };
    await t.copy(options);
    await t.fs.rename(t.path('disk'), t.path('unmounted'));
    expect((await t.copy(options)).failures).toMatchObject([
      { code: 'ENOENT' },
      { code: 'ENOENT' },
    ]);
    expect(await t.tree()).toEqual({ d: { f: '1' }, f: '1' });
  });

  test('a file that became a directory, and the reverse, takes deleteExtraneous', async () => {
    const src = { wasDir: 'file', wasFile: { f: '' } };
    const dst = { wasDir: { precious: '' }, wasFile: 'precious' };
    const t = await given({ src, dst });
    for (const options of [
      {},
      { deleteExtraneous: true, overwrite: 'never' },
      { deleteExtraneous: true, protect: ['precious', 'wasFile'] },
    ]) {
      const { failures } = await t.copy({ ...options, errorAction: 'continue' });
      expect(failures.map(({ code }) => code)).toEqual(['EISDIR', 'EEXIST']);
      expect(await t.tree()).toEqual(dst);
    }
    expect(changeSummary(await t.copy({ deleteExtraneous: true })).join()).toBe(
      '- wasDir,- wasDir/precious,+ wasDir,- wasFile,+ wasFile,+ wasFile/f',
    );
    expect(await t.tree()).toEqual(src);
  });

  test('a read-only directory and file copy, update and go', async () => {
    const locked = (text) => file(text, { mode: 0o444 });
    const t = await given({ src: { d: { f: locked('one'), sub: { g: '' } }, keep: '' } });
    const lock = (mode) => ['src/d', 'src/d/sub'].forEach((d) => t.fs.sync.chmod(t.path(d), mode));
    lock(0o555);
    await t.copy();
    lock(0o755);
    await t.fs.unlink(t.path('src/d/f'));
    await t.write({ 'src/d/f': locked('three') });
    lock(0o555);
    expect(changeSummary(await t.copy())).toEqual(['~ d/f size']);
    expect(t.snapshot('dst')).toEqual(t.snapshot('src'));
    lock(0o755);
    await t.fs.rename(t.path('src/d'), t.path('elsewhere'));
    expect((await t.copy({ deleteExtraneous: true })).deleted).toBe(4);
  });

  test('an abort, or an exception, closes the directories that were opened to write in', async () => {
    const t = await given({ src: { d: { a: '', b: '' } } });
    await t.fs.chmod(t.path('src/d'), 0o555);
    const controller = new AbortController();
    const onChange = ({ relativePath }) => relativePath === 'd/a' && controller.abort('stop');
    await expect(t.copy({ signal: controller.signal, onChange })).rejects.toBe('stop');
    expect(t.stat('dst/d').mode).toBe(0o555);
    expect(Object.keys((await t.tree()).d).join()).not.toContain('treeport');
  });

  test('after an abort, onChange has been told of everything that was done', async () => {
    const t = await given({ src: Object.fromEntries([...'abcdefgh'].map((name) => [name, ''])) });
    const controller = new AbortController();
    const abortAfter = (original, ...args) => (controller.abort('stop'), original(...args));
    t.fs.mock('rename', { when: (_, to) => to.endsWith('/d'), does: abortAfter });
    const told = [];
    const onChange = ({ relativePath }) => told.push(relativePath);
    await expect(t.copy({ signal: controller.signal, onChange })).rejects.toBe('stop');
    expect(told).toEqual(['', ...Object.keys(await t.tree())]);
  });

  test('awkward names copy as they are', async () => {
    const names = [
      '[slug].js',
      '-rf',
      'a\nb',
      ' ',
      'n'.repeat(255),
      '__proto__',
      'caf\udce9',
      'a\\b',
    ];
    const src = Object.fromEntries(names.map((name, index) => [name, { [name]: `${index}` }]));
    const t = await given({ src });
    await t.copy();
    expect(Object.entries(await t.tree()).sort()).toEqual(Object.entries(src).sort());
    expect(changeSummary(await t.copy({ deleteExtraneous: true }))).toEqual([]);
  });

  test('a file that vanishes is a warning', async () => {
    const t = await given({ src: { a: '', b: '', c: '' } });
    const vanish = (original, from, ...rest) => (
      t.drive.fs.sync.unlink(from),
      original(from, ...rest)
    );
    t.fs.mock('lstat', { when: (path) => path === `${t.src}/a`, does: vanish });
    t.fs.mock('copyFile', { when: (path) => path === `${t.src}/b`, does: vanish });
    const { warnings } = await t.copy();
    expect(warnings.map(({ code, path }) => `${code} ${path.at(-1)}`)).toEqual([
      'VANISHED a',
      'VANISHED b',
    ]);
    expect(await t.tree()).toEqual({ c: '' });
  });

  test.each(['src/out', 'src/d/out', 'src/new/out'])(
    'the destination %s is left out',
    async (out) => {
      const t = await given({ src: { a: '', d: { b: '' } } });
      const copy = () => t.copy({ deleteExtraneous: true }, t.src, t.path(out));
      expect((await copy()).copied).toBe(2);
      expect((await copy()).changes).toEqual([]);
    },
  );

  test('a destination inside the source is recognised through another adapter', async () => {
    const t = await given({ src: { a: '', out: {} } });
    await t.copy({ destinationFs: confineFs(t.fs, t.path('src/out')) }, t.src, '/');
    expect(await t.tree('src')).toEqual({ a: '', out: { a: '' } });
  });

  test.each([
    ['src/', 'SAME_DIRECTORY'],
    ['src/d/..', 'SAME_DIRECTORY'],
    ['link', 'SAME_DIRECTORY'],
    ['missing/../src', 'ENOENT'],
    ['dangling/sub', 'ENOENT'],
    ['src/f', 'ENOTDIR'],
    ['src/f/sub', 'ENOTDIR'],
  ])('the destination %s is refused with %s', async (destination, code) => {
    const t = await given({ src: { d: {}, f: '' }, link: symlink('src'), dangling: symlink('no') });
    await expect(t.copy({}, t.src, `${t.drive.root}/${destination}`)).rejects.toMatchObject({
      code,
    });
    expect(nonMetadataCalls(t.fs)).toEqual([]);
  });

  test('a source inside the destination is refused only where it would be harmed', async () => {
    const t = await given({
      dst: { a: { first: '', z: { f: '' } }, z: { first: '', z: { f: '' } } },
    });
    const refused = { code: 'SOURCE_IN_DESTINATION' };
    const [a, z] = [t.path('dst/a'), t.path('dst/z')];
    await expect(t.copy({}, z)).rejects.toMatchObject(refused);
    await expect(t.copy({ deleteExtraneous: true }, a)).rejects.toMatchObject(refused);
    const hidden = { fs: confineFs(t.fs, z), destinationFs: t.fs };
    await expect(t.copy(hidden, '/')).rejects.toMatchObject(refused);
    expect(nonMetadataCalls(t.fs)).toEqual([]);
    expect((await t.copy({ deleteExtraneous: true, protect: 'a' }, a)).copied).toBe(2);
    expect(await t.tree('dst/a')).toEqual({ first: '', z: { f: '' } });
  });

  test('a followed link into the destination is refused where its target is in danger', async () => {
    const dst = { archive: { 'a.jpg': 'only copy' } };
    const t = await given({ src: { photos: symlink('../dst/archive') }, dst });
    const refused = { code: 'SOURCE_IN_DESTINATION' };
    await expect(t.copy({ symlinks: 'follow', deleteExtraneous: true })).rejects.toMatchObject(
      refused,
    );
    expect(nonMetadataCalls(t.fs)).toEqual([]);
    await t.copy({ symlinks: 'follow' });
    expect(await t.tree()).toEqual({ ...dst, photos: dst.archive });

    await t.write({ 'loop/a/b/l': symlink('../../../new/a') });
    await expect(
      t.copy({ symlinks: 'follow' }, t.path('loop'), t.path('new')),
    ).rejects.toMatchObject(refused);
  });

  test('nothing is replaced by a link that leads to it', async () => {
    const dst = { d: { f: 'only copy' }, f: 'only copy' };
    const t = await given({ src: { d: symlink('../dst/d'), f: symlink('../dst/f') }, dst });
    const { failures } = await t.copy({ deleteExtraneous: true, errorAction: 'continue' });
    expect(failures.map(({ path }) => path)).toEqual([`${t.dst}/d`, `${t.dst}/f`]);
    expect(await t.tree()).toEqual(dst);
  });

  test('a source root that goes away is a failure, not a string of warnings', async () => {
    const t = await given({ src: { a: '', d: { b: '' } } });
    const visit = ({ level }) => level || t.fs.sync.rename(t.src, t.path('away'));
    await expect(t.copy({ visit })).rejects.toMatchObject({
      result: { failures: [{ path: t.src }] },
    });
  });

  test('a directory does not give way to a file that cannot be read', async () => {
    const t = await given({ src: { f: '' }, dst: { f: { x: '' } } });
    t.fs.mock('access', { throws: 'EACCES' });
    await expect(t.copy({ deleteExtraneous: true })).rejects.toThrow(`access '${t.src}/f'`);
    expect(await t.tree()).toEqual({ f: { x: '' } });
  });

  test('nothing is deleted after a callback has thrown, nor a leftover that is protected', async () => {
    const t = await given({ src: { a: 'new' }, dst: { '.treeport-notes.tmp': '', z: '' } });
    const onChange = () => {
      throw new Error('enough');
    };
    await expect(t.copy({ deleteExtraneous: true, protect: '.*', onChange })).rejects.toThrow(
      'enough',
    );
    expect(await t.tree()).toEqual({ '.treeport-notes.tmp': '', a: 'new', z: '' });
  });

  test('a and aa are just siblings', async () => {
    const t = await given({ a: { f: '' }, aa: { g: '' } });
    await t.copy({ deleteExtraneous: true }, t.path('aa'), t.path('a'));
    expect(await t.tree('a')).toEqual({ g: '' });
  });
});
