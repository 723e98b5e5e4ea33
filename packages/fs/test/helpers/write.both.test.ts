import * as treeport from 'treeport/core';
import { file, symlink } from 'treeport/core';
import { testDrive } from 'treeport/testing';
import { describe, expect, test } from 'vitest';

const driveWith = (tree) => testDrive(tree, { backend: process.env.TREEPORT_BACKEND });

describe.each(['', 'Sync'])('the tree helpers (suffix "%s")', (suffix) => {
  const [exists, readText, readTree, removeTree, writeTree] =
    'exists readText readTree removeTree writeTree'.split(' ').map(
      (name) =>
        async (...args) =>
          treeport[name + suffix](...args),
    );

  test('writeTree writes a literal that readTree reads back in nested form', async () => {
    await using drive = await driveWith();
    const bytes = new Uint8Array([0, 255]);
    await writeTree(drive.fs, drive.path('new'), {
      'a.txt': '\ufefftext',
      '/deep/er/b.bin': bytes,
      './deep/': { 'c.txt': '' },
      ['__proto__']: 'mine',
      'run.sh': file('#!/bin/sh', { mode: 0o777, mtimeMs: 0 }),
      latest: symlink('deep'),
    });
    expect(await readTree(drive.fs, drive.path('new'))).toStrictEqual({
      'a.txt': '\ufefftext',
      deep: { er: { 'b.bin': bytes }, 'c.txt': '' },
      ['__proto__']: 'mine',
      'run.sh': '#!/bin/sh',
      latest: symlink('deep'),
    });
    expect(await drive.fs.stat(drive.path('new/run.sh'))).toMatchObject({
      mode: 0o777,
      mtimeMs: 0,
    });
    expect(await readText(drive.fs, drive.path('new/a.txt'))).toBe('\ufefftext');
  });

  test('writeTree replaces files and symlinks, and never writes through a symlink', async () => {
    await using drive = await driveWith({
      kept: 'mine',
      a: symlink('kept'),
      b: symlink('kept'),
      c: '',
    });
    const tree = { a: 'new', b: symlink('a'), c: symlink('b') };
    await writeTree(drive.fs, drive.root, tree);
    expect(await drive.tree()).toEqual({ ...tree, kept: 'mine' });
  });

  const circular = {};
  circular.again = circular;

  test.each([
    [
      { a: '', d: { b: 7 } },
      '"d/b" in the tree must be text, bytes, an object, file() or symlink(), but is 7',
    ],
    [{ a: null }, 'but is null'],
    [{ a: ['b'] }, 'but is an array'],
    [{ a: '', 'a/b': '' }, '"a" in the tree is given twice'],
    [{ d: { '../up': '' } }, '"d" in the tree has the key "../up", which names nothing inside it'],
    [{ '': '' }, 'has the key ""'],
    ['text', 'The tree must be an object of names'],
    [circular, 'The tree contains itself'],
  ])('writeTree rejects an invalid literal before any write (%#)', async (tree, message) => {
    await using drive = await driveWith();
    await expect(writeTree(drive.fs, drive.path('new'), tree)).rejects.toThrow(message);
    expect(await drive.tree()).toEqual({});
  });

  test('exists is true for a dangling symlink, and throws on ELOOP', async () => {
    await using drive = await driveWith({ f: '', gone: symlink('nowhere'), loop: symlink('loop') });
    const answers = ['f', 'gone', 'no', 'f/x'].map((name) => exists(drive.fs, drive.path(name)));
    expect(await Promise.all(answers)).toEqual([true, true, false, false]);
    await expect(exists(drive.fs, drive.path('loop/x'))).rejects.toMatchObject({ code: 'ELOOP' });
  });

  test('removeTree follows no symlink, removes read-only directories, and rejects `.`', async () => {
    const kept = { f: '' };
    await using drive = await driveWith({
      d: { sub: { l: symlink('../../kept') } },
      l: symlink('kept'),
      kept,
    });
    await drive.fs.chmod(drive.path('d/sub'), 0o500);
    for (const name of ['d', 'l/', 'missing']) await removeTree(drive.fs, `${drive.root}/${name}`);
    await expect(removeTree(drive.fs, `${drive.root}/kept/.`)).rejects.toThrow('EINVAL');
    expect(await drive.tree()).toEqual({ kept });
  });
});

test('file() and symlink() name the invalid argument in their errors', () => {
  expect(() => file('', { mtime: 0 })).toThrow('did you mean "mtimeMs"');
  expect(() => file('', { mode: '755' })).toThrow('permission bits such as 0o755');
  expect(() => file(5)).toThrow('the content must be a string or a Uint8Array');
  expect(() => symlink('')).toThrow('the target must be a path');
});
