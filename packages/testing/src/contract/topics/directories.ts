import { refusals, same, SAMPLE, type Check } from './check.ts';

export const directories: Check[] = [
  {
    name: 'readdir gives the name and type of each child, and nothing deeper',
    given: { ...SAMPLE, '.hidden': '' },
    async run(fs) {
      const entries = (await fs.readdir('')).map(({ name, type }) => `${name}: ${type}`);
      const expected = ['.hidden: file', 'empty: directory', 'file: file', 'full: directory'];
      same('the listing', entries.sort(), expected);
      same('the listing of an empty directory', [...(await fs.readdir('empty'))], []);
    },
  },
  {
    name: 'mkdir makes an empty directory',
    run: (fs) => fs.mkdir('new'),
    leaves: { new: {} },
  },
  {
    name: 'a recursive mkdir makes the missing parents',
    run: (fs) => fs.mkdir('a/b/c', { recursive: true }),
    leaves: { 'a/b/c': {} },
  },
  {
    name: 'a recursive mkdir leaves a directory that exists as it is',
    given: SAMPLE,
    run: (fs) => fs.mkdir('full', { recursive: true }),
  },
  {
    name: 'a directory outlives its last child',
    given: { 'full/child': '' },
    run: (fs) => fs.unlink('full/child'),
    leaves: { full: {} },
  },
  {
    name: 'rmdir removes an empty directory, and not one whose name starts alike',
    given: { a: {}, 'aa/child': '' },
    run: (fs) => fs.rmdir('a'),
    leaves: { 'aa/child': '' },
  },
  ...refusals(SAMPLE, [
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

export const renaming: Check[] = [
  {
    name: 'rename moves a file',
    given: { file: 'text', empty: {} },
    run: (fs) => fs.rename('file', 'empty/moved'),
    leaves: { 'empty/moved': 'text' },
  },
  {
    name: 'rename replaces a file',
    given: { new: 'new', old: 'older' },
    run: (fs) => fs.rename('new', 'old'),
    leaves: { old: 'new' },
  },
  {
    name: 'rename moves all below a directory, and not one whose name starts alike',
    given: { 'a/deep/child': 'inner', 'aa/child': 'other' },
    run: (fs) => fs.rename('a', 'aa/moved'),
    leaves: { 'aa/moved/deep/child': 'inner', 'aa/child': 'other' },
  },
  {
    name: 'rename replaces an empty directory',
    given: { 'full/child': 'inner', empty: {} },
    run: (fs) => fs.rename('full', 'empty'),
    leaves: { 'empty/child': 'inner' },
  },
  {
    name: 'a rename to the same path changes nothing',
    given: SAMPLE,
    async run(fs) {
      await fs.rename('file', 'file');
      await fs.rename('full', 'full');
    },
  },
  ...refusals(SAMPLE, [
    ['ENOENT', 'rename', 'missing', 'file'],
    ['ENOENT', 'rename', 'file', 'missing/new'],
    ['EISDIR', 'rename', 'file', 'empty'],
    ['ENOTDIR', 'rename', 'full', 'file'],
    ['ENOTEMPTY', 'rename', 'empty', 'full'],
    ['EINVAL', 'rename', 'full', 'full/inside'],
  ]),
];
