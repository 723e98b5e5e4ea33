import { memoryFs } from '@treeport/adapters/memory';
import { file } from '@treeport/fs';
import { failsWith, refusals, SAMPLE, type Check } from './check.ts';

const SCRIPT = file('text', { mode: 0o750 });

export const copying: Check[] = [
  {
    name: 'copyFile creates or replaces a file',
    needs: ['copyFile'],
    given: { file: 'text', old: 'longer text' },
    async run(fs) {
      await fs.copyFile('file', 'new');
      await fs.copyFile('file', 'old');
    },
    leaves: { file: 'text', new: 'text', old: 'text' },
  },
  {
    name: 'a copy does not follow later writes to its source',
    needs: ['copyFile'],
    given: { file: 'text' },
    async run(fs) {
      await fs.copyFile('file', 'copy');
      await fs.writeFile('file', 'next');
    },
    leaves: { file: 'next', copy: 'text' },
  },
  {
    name: 'copyFile copies the mode',
    needsWholeModes: true,
    needs: ['copyFile', 'chmod'],
    given: { file: SCRIPT },
    run: (fs) => fs.copyFile('file', 'copy'),
    leaves: { file: SCRIPT, copy: SCRIPT },
  },
  {
    name: 'copyFrom takes a file from another file system',
    needs: ['copyFrom'],
    given: { old: 'longer text' },
    async run(fs) {
      const source = memoryFs(SAMPLE);
      await fs.copyFrom(source, '/file', 'new');
      await fs.copyFrom(source, '/file', 'old');
      await failsWith('ENOENT', fs.copyFrom(source, '/missing', 'old'));
      await failsWith('EISDIR', fs.copyFrom(source, '/full', 'old'));
    },
    leaves: { new: 'text', old: 'text' },
  },
  ...refusals(SAMPLE, [
    ['ENOENT', 'copyFile', 'missing', 'file'],
    ['ENOENT', 'copyFile', 'file', 'missing/new'],
    ['EISDIR', 'copyFile', 'full', 'file'],
    ['EISDIR', 'copyFile', 'file', 'empty'],
  ]),
];
