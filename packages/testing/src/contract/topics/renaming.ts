import { refusals, SAMPLE, type Check } from './check.ts';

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
