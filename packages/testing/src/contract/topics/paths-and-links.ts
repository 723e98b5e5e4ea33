// Contract checks for path resolution: symlinks, path syntax and hard links.
import { joinPath, symlink, type Operation } from '@treeport/fs';
import { assertEqual, errorChecks, readUtf8, SAMPLE_TREE, type ContractCheck } from './check.ts';

const SYMLINK_OPERATIONS: Operation[] = ['symlink', 'readlink'];

const SYMLINK_TREE = {
  ...SAMPLE_TREE,
  'link-to-file': symlink('file'),
  'link-to-full': symlink('full'),
  dangling: symlink('missing'),
  loop: symlink('loop'),
};

export const symlinks: ContractCheck[] = [
  {
    name: 'a target is kept as written, and need not exist',
    needs: SYMLINK_OPERATIONS,
    async run(fs) {
      await fs.symlink('./a/../missing', 'link');
      assertEqual('the target', await fs.readlink('link'), './a/../missing');
    },
    after: { link: symlink('./a/../missing') },
  },
  {
    name: 'stat follows a link, and lstat and readdir do not',
    needs: SYMLINK_OPERATIONS,
    before: SYMLINK_TREE,
    async run(fs) {
      assertEqual('the type from stat', (await fs.stat('link-to-full')).type, 'directory');
      const { type, size } = await fs.lstat('link-to-full');
      assertEqual('the result of lstat', { type, size }, { type: 'symlink', size: 'full'.length });
      const entry = (await fs.readdir('')).find(({ name }) => name === 'link-to-full');
      assertEqual('the type from readdir', entry?.type, 'symlink');
    },
  },
  {
    name: 'reads and writes go through a link',
    needs: SYMLINK_OPERATIONS,
    before: SYMLINK_TREE,
    async run(fs) {
      assertEqual('the content', await readUtf8(fs, 'link-to-full/child'), 'inner');
      await fs.writeFile('link-to-file', 'new');
    },
    after: { ...SYMLINK_TREE, file: 'new' },
  },
  {
    name: 'a target, and a `..` after it, start from where they really are',
    needs: SYMLINK_OPERATIONS,
    before: {
      'a/b': {},
      'a/file': 'inner',
      'a/link': symlink('b'),
      file: '',
      far: symlink('a/link'),
    },
    async run(fs) {
      assertEqual('the real path', await fs.realpath('far'), await fs.realpath('a/b'));
      assertEqual('the content of far/../file', await readUtf8(fs, 'far/../file'), 'inner');
    },
  },
  {
    name: 'unlink and rename act on the link itself',
    needs: SYMLINK_OPERATIONS,
    before: {
      file: 'text',
      new: 'new',
      a: symlink('file'),
      b: symlink('file'),
      c: symlink('file'),
    },
    async run(fs) {
      await fs.unlink('a');
      await fs.rename('b', 'moved');
      await fs.rename('new', 'c');
    },
    after: { file: 'text', moved: symlink('file'), c: 'new' },
  },
  ...errorChecks(
    SYMLINK_TREE,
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
    SYMLINK_OPERATIONS,
  ),
];

/** Names that a glob, URL, command line or plain object would treat specially. */
const SPECIAL_NAMES = ['a b', '[a]', '{a,b}', '%41', '#a', '-a', 'a..b', '日本🎵', '__proto__'];

export const paths: ContractCheck[] = [
  {
    name: 'names are literal',
    async run(fs) {
      for (const name of SPECIAL_NAMES) await fs.writeFile(name, name);
    },
    after: Object.fromEntries(SPECIAL_NAMES.map((name) => [name, name])),
  },
  {
    name: 'dots and spare slashes are understood',
    before: SAMPLE_TREE,
    async run(fs) {
      for (const path of ['./full/child', 'full//child', 'empty/../full/child']) {
        assertEqual(`the content of ${path}`, await readUtf8(fs, path), 'inner');
      }
      assertEqual('the type of full/', (await fs.stat('full/')).type, 'directory');
    },
  },
  {
    name: 'realpath gives one spelling',
    before: SAMPLE_TREE,
    async run(fs) {
      const real = joinPath(await fs.realpath(''), 'full');
      for (const path of ['full', 'full/', './empty/../full']) {
        assertEqual(`the real path of ${path}`, await fs.realpath(path), real);
      }
    },
  },
  ...errorChecks(SAMPLE_TREE, [
    ['ENOENT', 'realpath', 'missing'],
    ['ENOENT', 'readFile', 'fil?'],
    ['ENOENT', 'stat', 'constructor'],
    ['ENOTDIR', 'stat', 'file/'],
  ]),
];

export const hardLinks: ContractCheck[] = [
  {
    name: 'two names are one file, with one id and a count of 2',
    needs: ['link'],
    before: { file: 'text' },
    async run(fs) {
      await fs.link('file', 'alias');
      await fs.writeFile('alias', 'new');
      const [{ id }, alias] = [await fs.stat('file'), await fs.stat('alias')];
      assertEqual('the second hard link', { id: alias.id, nlink: alias.nlink }, { id, nlink: 2 });
    },
    after: { file: 'new', alias: 'new' },
  },
  {
    name: 'the file stays when one name is removed or replaced',
    needs: ['link'],
    before: { file: 'text', other: 'other' },
    async run(fs) {
      await fs.link('file', 'second');
      await fs.link('file', 'third');
      await fs.unlink('file');
      await fs.rename('other', 'second');
      assertEqual('the link count', (await fs.stat('third')).nlink, 1);
    },
    after: { second: 'other', third: 'text' },
  },
  {
    name: 'a rename or a copy onto another name of the file does nothing',
    needs: ['link', 'copyFile'],
    before: { file: 'text' },
    async run(fs) {
      await fs.link('file', 'alias');
      await fs.rename('file', 'alias');
      await fs.copyFile('file', 'alias');
    },
    after: { file: 'text', alias: 'text' },
  },
  {
    name: 'a symbolic link is not followed',
    needs: ['link', 'symlink', 'readlink'],
    before: { file: 'text', link: symlink('file') },
    run: (fs) => fs.link('link', 'alias'),
    after: { file: 'text', link: symlink('file'), alias: symlink('file') },
  },
  ...errorChecks(SAMPLE_TREE, [
    ['ENOENT', 'link', 'missing', 'new'],
    ['ENOENT', 'link', 'file', 'missing/new'],
    ['EEXIST', 'link', 'file', 'full/child'],
    ['EPERM', 'link', 'empty', 'new'],
  ]),
];
