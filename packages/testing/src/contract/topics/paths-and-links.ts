import { symlink, type Operation } from '@treeport/fs';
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
