// Contract checks for directories (readdir, mkdir and rmdir) and for rename.
import { assertEqual, errorChecks, SAMPLE_TREE, type ContractCheck } from './check.ts';

export const directories: ContractCheck[] = [
  {
    name: 'readdir gives the name and type of each child, and nothing deeper',
    before: { ...SAMPLE_TREE, '.hidden': '' },
    async run(fs) {
      const entries = (await fs.readdir('')).map(({ name, type }) => `${name}: ${type}`);
      const expected = ['.hidden: file', 'empty: directory', 'file: file', 'full: directory'];
      assertEqual('the listing', entries.sort(), expected);
      assertEqual('the listing of an empty directory', [...(await fs.readdir('empty'))], []);
    },
  },
  {
    name: 'mkdir makes an empty directory',
    run: (fs) => fs.mkdir('new'),
    after: { new: {} },
  },
  {
    name: 'a recursive mkdir makes the missing parents',
    run: (fs) => fs.mkdir('a/b/c', { recursive: true }),
    after: { 'a/b/c': {} },
  },
  {
    name: 'a recursive mkdir leaves a directory that exists as it is',
    before: SAMPLE_TREE,
    run: (fs) => fs.mkdir('full', { recursive: true }),
  },
  {
    name: 'a directory outlives its last child',
    before: { 'full/child': '' },
    run: (fs) => fs.unlink('full/child'),
    after: { full: {} },
  },
  {
    name: 'rmdir removes an empty directory, and not one whose name starts alike',
    before: { a: {}, 'aa/child': '' },
    run: (fs) => fs.rmdir('a'),
    after: { 'aa/child': '' },
  },
  ...errorChecks(SAMPLE_TREE, [
    ['ENOENT', 'readdir', 'missing'],
    ['ENOTDIR', 'readdir', 'file'],
    ['EEXIST', 'mkdir', 'empty'],
    ['EEXIST', 'mkdir', 'file'],
    ['ENOENT', 'mkdir', 'missing/new'],
    ['ENOTDIR', 'mkdir', 'file/new'],
    ['EEXIST', 'mkdir', 'file', { recursive: true }],
    ['ENOTDIR', 'mkdir', 'file/new', { recursive: true }],
    ['ENOENT', 'rmdir', 'missing'],
    ['ENOTDIR', 'rmdir', 'file'],
    ['ENOTEMPTY', 'rmdir', 'full'],
  ]),
];

export const renaming: ContractCheck[] = [
  {
    name: 'rename moves a file',
    before: { file: 'text', empty: {} },
    run: (fs) => fs.rename('file', 'empty/moved'),
    after: { 'empty/moved': 'text' },
  },
  {
    name: 'rename replaces a file',
    before: { new: 'new', old: 'older' },
    run: (fs) => fs.rename('new', 'old'),
    after: { old: 'new' },
  },
  {
    name: 'rename moves all below a directory, and not one whose name starts alike',
    before: { 'a/deep/child': 'inner', 'aa/child': 'other' },
    run: (fs) => fs.rename('a', 'aa/moved'),
    after: { 'aa/moved/deep/child': 'inner', 'aa/child': 'other' },
  },
  {
    name: 'rename replaces an empty directory',
    before: { 'full/child': 'inner', empty: {} },
    run: (fs) => fs.rename('full', 'empty'),
    after: { 'empty/child': 'inner' },
  },
  {
    name: 'a rename to the same path changes nothing',
    before: SAMPLE_TREE,
    async run(fs) {
      await fs.rename('file', 'file');
      await fs.rename('full', 'full');
    },
  },
  ...errorChecks(SAMPLE_TREE, [
    ['ENOENT', 'rename', 'missing', 'file'],
    ['ENOENT', 'rename', 'file', 'missing/new'],
    ['EISDIR', 'rename', 'file', 'empty'],
    ['ENOTDIR', 'rename', 'full', 'file'],
    ['ENOTEMPTY', 'rename', 'empty', 'full'],
    ['EINVAL', 'rename', 'full', 'full/inside'],
  ]),
];
