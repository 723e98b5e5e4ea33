import { joinPath } from '@treeport/fs';
import { refusals, same, SAMPLE, textOf, type Check } from './check.ts';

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
