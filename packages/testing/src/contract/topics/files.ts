import { memoryFs } from '@treeport/adapters/memory';
import { file } from '@treeport/fs';
import { demand, failsWith, refusals, same, SAMPLE, textOf, type Check } from './check.ts';

const EVERY_BYTE = Uint8Array.from({ length: 256 }, (_, byte) => byte);
const NAMES = ['a', 'b', 'c', 'd', 'e', 'f'];

export const files: Check[] = [
  {
    name: 'text is written as UTF-8 and read as bytes',
    async run(fs) {
      await fs.writeFile('new', 'é€');
      const bytes = await fs.readFile('new');
      demand(ArrayBuffer.isView(bytes), 'readFile should give a Uint8Array');
      same('the content', [...bytes], [0xc3, 0xa9, 0xe2, 0x82, 0xac]);
    },
    leaves: { new: 'é€' },
  },
  {
    name: 'every byte survives',
    run: (fs) => fs.writeFile('new', EVERY_BYTE.slice()),
    leaves: { new: EVERY_BYTE },
  },
  {
    name: 'only the bytes in view are written',
    run: (fs) => fs.writeFile('new', EVERY_BYTE.slice().subarray(97, 100)),
    leaves: { new: 'abc' },
  },
  {
    name: 'a file shares no memory with the caller',
    async run(fs) {
      const bytes = Uint8Array.of(97);
      await fs.writeFile('new', bytes);
      bytes.fill(98);
      (await fs.readFile('new')).fill(99);
    },
    leaves: { new: 'a' },
  },
  {
    name: 'writeFile replaces all of the old content',
    given: { shorter: 'long text', emptied: 'text' },
    async run(fs) {
      await fs.writeFile('shorter', 'x');
      await fs.writeFile('emptied', '');
      same('the content', await textOf(fs, 'shorter'), 'x');
    },
    leaves: { shorter: 'x', emptied: '' },
  },
  {
    name: 'of several exclusive writes at once, one succeeds',
    async run(fs) {
      const writes = NAMES.map(() => fs.writeFile('new', 'x', { exclusive: true }));
      const outcomes = await Promise.allSettled(writes);
      same('their number', outcomes.filter(({ status }) => status === 'fulfilled').length, 1);
    },
    leaves: { new: 'x' },
  },
  {
    name: 'writes to several files at once all land',
    run: (fs) => Promise.all(NAMES.map((name) => fs.writeFile(name, name))),
    leaves: Object.fromEntries(NAMES.map((name) => [name, name])),
  },
  {
    name: 'unlink removes a file',
    given: { file: '', other: '' },
    run: (fs) => fs.unlink('file'),
    leaves: { other: '' },
  },
  ...refusals(SAMPLE, [
    ['ENOENT', 'readFile', 'missing'],
    ['EISDIR', 'readFile', 'empty'],
    ['ENOTDIR', 'readFile', 'file/child'],
    ['ENOENT', 'writeFile', 'missing/new', 'x'],
    ['ENOTDIR', 'writeFile', 'file/new', 'x'],
    ['EISDIR', 'writeFile', 'empty', 'x'],
    ['EEXIST', 'writeFile', 'file', 'x', { exclusive: true }],
    ['ENOENT', 'unlink', 'missing'],
  ]),
  {
    name: "unlink('empty') fails with EISDIR, or with EPERM as on macOS",
    needs: ['unlink'],
    given: SAMPLE,
    run: (fs) => failsWith('EISDIR', fs.unlink('empty'), 'EPERM'),
  },
];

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
