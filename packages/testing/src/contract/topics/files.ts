// Contract checks for whole files: reading, writing, unlinking and copying.
import { memoryFs } from '@treeport/adapters/memory';
import { file } from '@treeport/fs';
import {
  assertEqual,
  assertFailsWith,
  assertTrue,
  errorChecks,
  readUtf8,
  SAMPLE_TREE,
  type ContractCheck,
} from './check.ts';

const EVERY_BYTE = Uint8Array.from({ length: 256 }, (_, byte) => byte);
const NAMES = ['a', 'b', 'c', 'd', 'e', 'f'];

export const files: ContractCheck[] = [
  {
    name: 'text is written as UTF-8 and read as bytes',
    async run(fs) {
      await fs.writeFile('new', 'é€');
      const bytes = await fs.readFile('new');
      assertTrue(ArrayBuffer.isView(bytes), 'readFile should return a Uint8Array');
      assertEqual('the content', [...bytes], [0xc3, 0xa9, 0xe2, 0x82, 0xac]);
    },
    after: { new: 'é€' },
  },
  {
    name: 'every byte survives',
    run: (fs) => fs.writeFile('new', EVERY_BYTE.slice()),
    after: { new: EVERY_BYTE },
  },
  {
    name: 'only the bytes in view are written',
    run: (fs) => fs.writeFile('new', EVERY_BYTE.slice().subarray(97, 100)),
    after: { new: 'abc' },
  },
  {
    name: 'a file shares no memory with the caller',
    async run(fs) {
      const bytes = Uint8Array.of(97);
      await fs.writeFile('new', bytes);
      bytes.fill(98);
      (await fs.readFile('new')).fill(99);
    },
    after: { new: 'a' },
  },
  {
    name: 'writeFile replaces all of the old content',
    before: { shorter: 'long text', emptied: 'text' },
    async run(fs) {
      await fs.writeFile('shorter', 'x');
      await fs.writeFile('emptied', '');
      assertEqual('the content', await readUtf8(fs, 'shorter'), 'x');
    },
    after: { shorter: 'x', emptied: '' },
  },
  {
    name: 'of several exclusive writes at once, one succeeds',
    async run(fs) {
      const writes = NAMES.map(() => fs.writeFile('new', 'x', { exclusive: true }));
      const outcomes = await Promise.allSettled(writes);
      assertEqual(
        'the number of successful writes',
        outcomes.filter(({ status }) => status === 'fulfilled').length,
        1,
      );
    },
    after: { new: 'x' },
  },
  {
    name: 'writes to several files at once all land',
    run: (fs) => Promise.all(NAMES.map((name) => fs.writeFile(name, name))),
    after: Object.fromEntries(NAMES.map((name) => [name, name])),
  },
  {
    name: 'unlink removes a file',
    before: { file: '', other: '' },
    run: (fs) => fs.unlink('file'),
    after: { other: '' },
  },
  ...errorChecks(SAMPLE_TREE, [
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
    before: SAMPLE_TREE,
    run: (fs) => assertFailsWith('EISDIR', fs.unlink('empty'), 'EPERM'),
  },
];

const EXECUTABLE_FILE = file('text', { mode: 0o750 });

export const copying: ContractCheck[] = [
  {
    name: 'copyFile creates or replaces a file',
    needs: ['copyFile'],
    before: { file: 'text', old: 'longer text' },
    async run(fs) {
      await fs.copyFile('file', 'new');
      await fs.copyFile('file', 'old');
    },
    after: { file: 'text', new: 'text', old: 'text' },
  },
  {
    name: 'a copy does not follow later writes to its source',
    needs: ['copyFile'],
    before: { file: 'text' },
    async run(fs) {
      await fs.copyFile('file', 'copy');
      await fs.writeFile('file', 'next');
    },
    after: { file: 'next', copy: 'text' },
  },
  {
    name: 'copyFile copies the mode',
    needsAllModeBits: true,
    needs: ['copyFile', 'chmod'],
    before: { file: EXECUTABLE_FILE },
    run: (fs) => fs.copyFile('file', 'copy'),
    after: { file: EXECUTABLE_FILE, copy: EXECUTABLE_FILE },
  },
  {
    name: 'copyFrom takes a file from another file system',
    needs: ['copyFrom'],
    before: { old: 'longer text' },
    async run(fs) {
      const source = memoryFs(SAMPLE_TREE);
      await fs.copyFrom(source, '/file', 'new');
      await fs.copyFrom(source, '/file', 'old');
      await assertFailsWith('ENOENT', fs.copyFrom(source, '/missing', 'old'));
      await assertFailsWith('EISDIR', fs.copyFrom(source, '/full', 'old'));
    },
    after: { new: 'text', old: 'text' },
  },
  ...errorChecks(SAMPLE_TREE, [
    ['ENOENT', 'copyFile', 'missing', 'file'],
    ['ENOENT', 'copyFile', 'file', 'missing/new'],
    ['EISDIR', 'copyFile', 'full', 'file'],
    ['EISDIR', 'copyFile', 'file', 'empty'],
  ]),
];
