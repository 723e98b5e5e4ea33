import { symlink } from '@treeport/fs';
import { refusals, same, SAMPLE, type Check } from './check.ts';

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
