import { file } from '@treeport/fs';
import { demand, failsWith, LONG_AGO, refusals, same, SAMPLE, type Check } from './check.ts';

export const attributes: Check[] = [
  {
    name: 'stat and lstat give the type, the size in bytes, the permission bits and a time',
    given: { file: 'é€', empty: {} },
    async run(fs) {
      for (const stat of [fs.stat, fs.lstat]) {
        const { type, size, mode, mtimeMs } = await stat('file');
        same('the answer', { type, size }, { type: 'file', size: 5 });
        same('the mode, having permission bits only,', mode, mode & 0o7777);
        demand(Number.isFinite(mtimeMs), 'mtimeMs should be a number');
        same('the type of a directory', (await stat('empty')).type, 'directory');
      }
    },
  },
  {
    name: 'an id, where there is one, names one file under every path',
    given: { ...SAMPLE, twin: 'text' },
    async run(fs) {
      const { id } = await fs.stat('file');
      same('the id under another path', (await fs.lstat('empty/../file')).id, id);
      demand(id === undefined || id !== (await fs.stat('twin')).id, 'two files share an id');
    },
  },
  {
    name: 'chmod sets the mode of a file or a directory',
    needsWholeModes: true,
    needs: ['chmod'],
    given: SAMPLE,
    async run(fs) {
      for (const path of ['file', 'full']) {
        await fs.chmod(path, 0o751);
        same(`the mode of ${path}`, (await fs.stat(path)).mode, 0o751);
      }
    },
  },
  {
    name: 'a mode applies to a new file or directory only',
    needsWholeModes: true,
    needs: ['chmod'],
    async run(fs) {
      await fs.writeFile('file', 'old', { mode: 0o600 });
      await fs.writeFile('file', 'new', { mode: 0o700 });
      await fs.mkdir('directory', { mode: 0o700 });
      same('the mode of the directory', (await fs.stat('directory')).mode & 0o777, 0o700);
    },
    leaves: { file: file('new', { mode: 0o600 }), directory: {} },
  },
  {
    name: 'modes bind the caller, as the traits say',
    needs: ['chmod'],
    needsEnforcedModes: true,
    given: { file: 'text' },
    async run(fs) {
      await fs.chmod('file', 0o400);
      await failsWith('EACCES', fs.writeFile('file', 'new'));
      await fs.chmod('file', 0o200);
      await failsWith('EACCES', fs.readFile('file'));
      await fs.chmod('file', 0o600);
    },
  },
  {
    name: 'setMtime sets the time of a file or a directory, which a rename keeps',
    needs: ['setMtime'],
    given: { file: 'text', empty: {} },
    async run(fs) {
      for (const path of ['file', 'empty']) {
        await fs.setMtime(path, LONG_AGO);
        same(`the time of ${path}`, Math.round((await fs.stat(path)).mtimeMs), LONG_AGO);
      }
      await fs.rename('file', 'moved');
    },
    leaves: { moved: file('text', { mtimeMs: LONG_AGO }), empty: {} },
  },
  {
    name: 'a write moves the time',
    needs: ['setMtime'],
    given: { file: file('old', { mtimeMs: LONG_AGO }) },
    async run(fs) {
      await fs.writeFile('file', 'new');
      demand(Math.round((await fs.stat('file')).mtimeMs) !== LONG_AGO, 'the time stayed');
    },
    leaves: { file: 'new' },
  },
  {
    name: 'access allows what would succeed',
    needs: ['access'],
    given: SAMPLE,
    async run(fs) {
      for (const path of ['file', 'full']) {
        await fs.access(path, 'read');
        await fs.access(path, 'write');
      }
    },
  },
  ...refusals(SAMPLE, [
    ['ENOENT', 'stat', 'missing'],
    ['ENOENT', 'lstat', 'missing'],
    ['ENOTDIR', 'lstat', 'file/child'],
    ['ENOENT', 'chmod', 'missing', 0o600],
    ['ENOENT', 'setMtime', 'missing', 0],
    ['ENOENT', 'access', 'missing', 'read'],
  ]),
];
