import { joinPath, symlink, type Operation } from '@treeport/fs';
import { refusals, same, SAMPLE, textOf, type Check } from './check.ts';

const needs: Operation[] = ['symlink', 'readlink'];

const LINKED = {
  ...SAMPLE,
  'link-to-file': symlink('file'),
  'link-to-full': symlink('full'),
  dangling: symlink('missing'),
  loop: symlink('loop'),
};

export const links: Check[] = [
  {
    name: 'a target is kept as written, and need not exist',
    needs,
    async run(fs) {
      await fs.symlink('./a/../missing', 'link');
      same('the target', await fs.readlink('link'), './a/../missing');
    },
    leaves: { link: symlink('./a/../missing') },
  },
  {
    name: 'stat follows a link, and lstat and readdir do not',
    needs,
    given: LINKED,
    async run(fs) {
      same('the type from stat', (await fs.stat('link-to-full')).type, 'directory');
      const { type, size } = await fs.lstat('link-to-full');
      same('the answer of lstat', { type, size }, { type: 'symlink', size: 'full'.length });
      const entry = (await fs.readdir('')).find(({ name }) => name === 'link-to-full');
      same('the type from readdir', entry?.type, 'symlink');
    },
  },
  {
    name: 'reads and writes go through a link',
    needs,
    given: LINKED,
    async run(fs) {
      same('the content', await textOf(fs, 'link-to-full/child'), 'inner');
      await fs.writeFile('link-to-file', 'new');
    },
    leaves: { ...LINKED, file: 'new' },
  },
  {
    name: 'a target, and a `..` after it, start from where they really are',
    needs,
    given: {
      'a/b': {},
      'a/file': 'inner',
      'a/link': symlink('b'),
      file: '',
      far: symlink('a/link'),
    },
    async run(fs) {
      same('the real path', await fs.realpath('far'), await fs.realpath('a/b'));
      same('the content of far/../file', await textOf(fs, 'far/../file'), 'inner');
    },
  },
  {
    name: 'unlink and rename act on the link itself',
    needs,
    given: { file: 'text', new: 'new', a: symlink('file'), b: symlink('file'), c: symlink('file') },
    async run(fs) {
      await fs.unlink('a');
      await fs.rename('b', 'moved');
      await fs.rename('new', 'c');
    },
    leaves: { file: 'text', moved: symlink('file'), c: 'new' },
  },
  ...refusals(
    LINKED,
    [
      ['EEXIST', 'symlink', 'target', 'file'],
      ['EEXIST', 'symlink', 'target', 'dangling'],
      ['ENOENT', 'symlink', 'target', 'missing/new'],
      ['EINVAL', 'readlink', 'file'],
      ['ENOENT', 'readlink', 'missing'],
      ['ENOENT', 'stat', 'dangling'],
      ['ELOOP', 'stat', 'loop'],
      ['EEXIST', 'writeFile', 'dangling', 'x', { exclusive: true }],
      ['ENOTDIR', 'rmdir', 'link-to-full'],
    ],
    needs,
  ),
];

const ODD_NAMES = ['a b', '[a]', '{a,b}', '%41', '#a', '-a', 'a..b', '日本🎵', '__proto__'];

export const paths: Check[] = [
  {
    name: 'names are literal',
    async run(fs) {
      for (const name of ODD_NAMES) await fs.writeFile(name, name);
    },
    leaves: Object.fromEntries(ODD_NAMES.map((name) => [name, name])),
  },
  {
    name: 'dots and spare slashes are understood',
    given: SAMPLE,
    async run(fs) {
      for (const path of ['./full/child', 'full//child', 'empty/../full/child']) {
        same(`the content of ${path}`, await textOf(fs, path), 'inner');
      }
      same('the type of full/', (await fs.stat('full/')).type, 'directory');
    },
  },
  {
    name: 'realpath gives one spelling',
    given: SAMPLE,
    async run(fs) {
      const real = joinPath(await fs.realpath(''), 'full');
      for (const path of ['full', 'full/', './empty/../full']) {
        same(`the real path of ${path}`, await fs.realpath(path), real);
      }
    },
  },
  ...refusals(SAMPLE, [
    ['ENOENT', 'realpath', 'missing'],
    ['ENOENT', 'readFile', 'fil?'],
    ['ENOENT', 'stat', 'constructor'],
    ['ENOTDIR', 'stat', 'file/'],
  ]),
];

export const hardLinks: Check[] = [
  {
    name: 'two names are one file, with one id and a count of 2',
    needs: ['link'],
    given: { file: 'text' },
    async run(fs) {
      await fs.link('file', 'twin');
      await fs.writeFile('twin', 'new');
      const [{ id }, twin] = [await fs.stat('file'), await fs.stat('twin')];
      same('the second name', { id: twin.id, nlink: twin.nlink }, { id, nlink: 2 });
    },
    leaves: { file: 'new', twin: 'new' },
  },
  {
    name: 'the file stays when one name is removed or replaced',
    needs: ['link'],
    given: { file: 'text', other: 'other' },
    async run(fs) {
      await fs.link('file', 'second');
      await fs.link('file', 'third');
      await fs.unlink('file');
      await fs.rename('other', 'second');
      same('the count of names', (await fs.stat('third')).nlink, 1);
    },
    leaves: { second: 'other', third: 'text' },
  },
  {
    name: 'a rename or a copy onto another name of the file does nothing',
    needs: ['link', 'copyFile'],
    given: { file: 'text' },
    async run(fs) {
      await fs.link('file', 'twin');
      await fs.rename('file', 'twin');
      await fs.copyFile('file', 'twin');
    },
    leaves: { file: 'text', twin: 'text' },
  },
  {
    name: 'a symbolic link is not followed',
    needs: ['link', 'symlink', 'readlink'],
    given: { file: 'text', link: symlink('file') },
    run: (fs) => fs.link('link', 'twin'),
    leaves: { file: 'text', link: symlink('file'), twin: symlink('file') },
  },
  ...refusals(SAMPLE, [
    ['ENOENT', 'link', 'missing', 'new'],
    ['ENOENT', 'link', 'file', 'missing/new'],
    ['EEXIST', 'link', 'file', 'full/child'],
    ['EPERM', 'link', 'empty', 'new'],
  ]),
];
