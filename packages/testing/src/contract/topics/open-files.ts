// Contract checks for open files: positional ones from `openFile`, and sequential handles from
// `open`.
import {
  file,
  toBytes,
  type FileHandle,
  type OpenFile,
  type OpenFileOptions,
  type Tree,
} from '@treeport/fs';
import {
  assertEqual,
  assertFailsWith,
  assertTrue,
  errorChecks,
  PAST_TIME_MS,
  SAMPLE_TREE,
  useAndClose,
  type AdapterUnderTest,
  type ContractCheck,
} from './check.ts';

const READ_WRITE = { read: true, write: true };

async function readTextAt(handle: OpenFile, position: number, length = 99): Promise<string> {
  const buffer = new Uint8Array(length);
  return String.fromCharCode(...buffer.subarray(0, await handle.read(buffer, position)));
}

/** Builds a check that opens `file`, which contains `abcdef`, and passes the handle to `use`. */
function openFileCheck(
  name: string,
  options: OpenFileOptions,
  use: (handle: OpenFile, fs: AdapterUnderTest) => Promise<void>,
  after?: Tree,
): ContractCheck {
  return {
    name,
    needs: ['openFile'],
    before: { file: 'abcdef' },
    run: async (fs) => useAndClose(await fs.openFile('file', options), (handle) => use(handle, fs)),
    after,
  };
}

export const openFiles: ContractCheck[] = [
  openFileCheck(
    'a read starts at its position, and gives 0 from the end on',
    {},
    async (handle) => {
      const texts = [
        await readTextAt(handle, 4),
        await readTextAt(handle, 1, 2),
        await readTextAt(handle, 9),
      ];
      assertEqual('what was read', texts, ['ef', 'bc', '']);
    },
  ),
  openFileCheck(
    'a write changes only its own bytes, and a gap reads as zeros',
    READ_WRITE,
    async (handle) => {
      await handle.write(toBytes('X'), 8);
      await handle.write(toBytes('YZ'), 1);
      assertEqual('what was read', await readTextAt(handle, 0, 4), 'aYZd');
      assertEqual('the size', (await handle.stat()).size, 9);
    },
    { file: 'aYZdef\0\0X' },
  ),
  openFileCheck(
    'truncate cuts and fills up, and append goes to the end',
    { write: true },
    async (handle) => {
      await handle.truncate(2);
      await handle.truncate(3);
      await handle.append(toBytes('X'));
    },
    { file: 'ab\0X' },
  ),
  openFileCheck(
    'opened to append, every write goes to the end, also after another writer',
    { append: true },
    async (handle, fs) => {
      await handle.write(toBytes('X'), 0);
      assertEqual('the size', (await fs.stat('file')).size, 7);
      await fs.writeFile('file', 'new');
      await Promise.all([handle.append(toBytes('Y')), handle.append(toBytes('Y'))]);
    },
    { file: 'newYY' },
  ),
  openFileCheck(
    'it outlives a rename',
    READ_WRITE,
    async (handle, fs) => {
      await fs.rename('file', 'moved');
      await fs.writeFile('file', 'other');
      await handle.write(toBytes('X'), 0);
      assertEqual('its id', (await handle.stat()).id, (await fs.stat('moved')).id);
    },
    { file: 'other', moved: 'Xbcdef' },
  ),
  openFileCheck(
    'it outlives an unlink',
    READ_WRITE,
    async (handle, fs) => {
      await fs.unlink('file');
      await fs.writeFile('file', 'other');
      await handle.write(toBytes('X'), 0);
      assertEqual('what was read', await readTextAt(handle, 0), 'Xbcdef');
    },
    { file: 'other' },
  ),
  openFileCheck('opened to read, it takes no write', {}, (handle) =>
    assertFailsWith('EBADF', handle.write(toBytes('X'), 0)),
  ),
  openFileCheck('opened to write, it gives nothing to read', { write: true }, (handle) =>
    assertFailsWith('EBADF', readTextAt(handle, 0)),
  ),
  openFileCheck(
    'truncate, as an option, empties it',
    { write: true, truncate: true },
    (handle) => handle.flush(),
    {
      file: '',
    },
  ),
  {
    needsAllModeBits: true,
    ...openFileCheck(
      'it sets its own mode and time',
      {},
      async (handle) => {
        await handle.chmod(0o640);
        await handle.setTimes({ mtimeMs: PAST_TIME_MS });
      },
      { file: file('abcdef', { mode: 0o640, mtimeMs: PAST_TIME_MS }) },
    ),
    needs: ['openFile', 'chmod', 'setTimes'],
  },
  {
    name: 'create makes a missing file, and leaves one that is there',
    needs: ['openFile'],
    before: { old: 'text' },
    async run(fs) {
      for (const path of ['old', 'new']) {
        await (await fs.openFile(path, { write: true, create: true })).close();
      }
    },
    after: { old: 'text', new: '' },
  },
  ...errorChecks(SAMPLE_TREE, [
    ['ENOENT', 'openFile', 'missing', { write: true }],
    ['ENOENT', 'openFile', 'missing/new', { write: true, create: true }],
    ['EISDIR', 'openFile', 'empty', { write: true }],
    ['EEXIST', 'openFile', 'file', { write: true, exclusive: true }],
  ]),
];

const TEXT = 'abcdefgh';

async function writeFromOneBuffer(handle: FileHandle): Promise<void> {
  const buffer = new Uint8Array(2);
  await handle.write(buffer.fill(97));
  await handle.write(buffer.fill(98).subarray(1));
}

async function readInChunks(handle: FileHandle): Promise<void> {
  const buffer = new Uint8Array(5).subarray(2);
  let text = '';
  for (let count; (count = await handle.read(buffer)) !== 0;) {
    // These two assertions also end the loop, whatever a faulty adapter returns.
    assertTrue(count > 0, 'read should return the number of bytes that it read');
    text += String.fromCharCode(...buffer.subarray(0, count));
    assertTrue(text.length <= TEXT.length, 'read should return 0 at the end of the file');
  }
  assertEqual('what was read', text, TEXT);
}

export const handles: ContractCheck[] = [
  {
    name: 'reads go on where the last one ended, and give 0 at the end',
    needs: ['open'],
    before: { file: TEXT },
    run: async (fs) => useAndClose(await fs.open('file', 'r'), readInChunks),
  },
  {
    name: 'writes start from empty and follow each other, and the caller may reuse the bytes',
    needs: ['open'],
    before: { old: TEXT },
    async run(fs) {
      await useAndClose(await fs.open('old', 'w'), writeFromOneBuffer);
      await useAndClose(await fs.open('new', 'wx'), writeFromOneBuffer);
    },
    after: { old: 'aab', new: 'aab' },
  },
  {
    name: 'opening to write creates the file',
    needs: ['open'],
    run: async (fs) => (await fs.open('new', 'w')).close(),
    after: { new: '' },
  },
  {
    name: 'flush takes a file or a directory',
    needs: ['flush'],
    before: SAMPLE_TREE,
    async run(fs) {
      await fs.flush('file');
      await fs.flush('full');
    },
  },
  ...errorChecks(SAMPLE_TREE, [
    ['ENOENT', 'open', 'missing', 'r'],
    ['ENOENT', 'open', 'missing/new', 'w'],
    ['EISDIR', 'open', 'empty', 'w'],
    ['EEXIST', 'open', 'file', 'wx'],
    ['ENOENT', 'flush', 'missing'],
  ]),
];
