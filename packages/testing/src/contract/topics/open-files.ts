import {
  file,
  toBytes,
  type FileHandle,
  type OpenFile,
  type OpenFileOptions,
  type Tree,
} from '@treeport/fs';
import {
  closing,
  demand,
  failsWith,
  LONG_AGO,
  refusals,
  same,
  SAMPLE,
  type Check,
  type Subject,
} from './check.ts';

const BOTH = { read: true, write: true };

async function textAt(open: OpenFile, position: number, length = 99): Promise<string> {
  const buffer = new Uint8Array(length);
  return String.fromCharCode(...buffer.subarray(0, await open.read(buffer, position)));
}

/** A clause about `file`, which holds `abcdef` when it is opened. */
function opened(
  name: string,
  options: OpenFileOptions,
  use: (open: OpenFile, fs: Subject) => Promise<void>,
  leaves?: Tree,
): Check {
  return {
    name,
    needs: ['openFile'],
    given: { file: 'abcdef' },
    run: async (fs) => closing(await fs.openFile('file', options), (open) => use(open, fs)),
    leaves,
  };
}

export const openFiles: Check[] = [
  opened('a read starts at its position, and gives 0 from the end on', {}, async (open) => {
    const texts = [await textAt(open, 4), await textAt(open, 1, 2), await textAt(open, 9)];
    same('what was read', texts, ['ef', 'bc', '']);
  }),
  opened(
    'a write changes only its own bytes, and a gap reads as zeros',
    BOTH,
    async (open) => {
      await open.write(toBytes('X'), 8);
      await open.write(toBytes('YZ'), 1);
      same('what was read', await textAt(open, 0, 4), 'aYZd');
      same('the size', (await open.stat()).size, 9);
    },
    { file: 'aYZdef\0\0X' },
  ),
  opened(
    'truncate cuts and fills up, and append goes to the end',
    { write: true },
    async (open) => {
      await open.truncate(2);
      await open.truncate(3);
      await open.append(toBytes('X'));
    },
    { file: 'ab\0X' },
  ),
  opened(
    'opened to append, every write goes to the end, also after another writer',
    { append: true },
    async (open, fs) => {
      await open.write(toBytes('X'), 0);
      same('the size', (await fs.stat('file')).size, 7);
      await fs.writeFile('file', 'new');
      await Promise.all([open.append(toBytes('Y')), open.append(toBytes('Y'))]);
    },
    { file: 'newYY' },
  ),
  opened(
    'it outlives a rename',
    BOTH,
    async (open, fs) => {
      await fs.rename('file', 'moved');
      await fs.writeFile('file', 'other');
      await open.write(toBytes('X'), 0);
      same('its id', (await open.stat()).id, (await fs.stat('moved')).id);
    },
    { file: 'other', moved: 'Xbcdef' },
  ),
  opened(
    'it outlives an unlink',
    BOTH,
    async (open, fs) => {
      await fs.unlink('file');
      await fs.writeFile('file', 'other');
      await open.write(toBytes('X'), 0);
      same('what was read', await textAt(open, 0), 'Xbcdef');
    },
    { file: 'other' },
  ),
  opened('opened to read, it takes no write', {}, (open) =>
    failsWith('EBADF', open.write(toBytes('X'), 0)),
  ),
  opened('opened to write, it gives nothing to read', { write: true }, (open) =>
    failsWith('EBADF', textAt(open, 0)),
  ),
  opened(
    'truncate, as an option, empties it',
    { write: true, truncate: true },
    (open) => open.flush(),
    {
      file: '',
    },
  ),
  {
    needsWholeModes: true,
    ...opened(
      'it sets its own mode and time',
      {},
      async (open) => {
        await open.chmod(0o640);
        await open.setTimes({ mtimeMs: LONG_AGO });
      },
      { file: file('abcdef', { mode: 0o640, mtimeMs: LONG_AGO }) },
    ),
    needs: ['openFile', 'chmod', 'setTimes'],
  },
  {
    name: 'create makes a missing file, and leaves one that is there',
    needs: ['openFile'],
    given: { old: 'text' },
    async run(fs) {
      for (const path of ['old', 'new']) {
        await (await fs.openFile(path, { write: true, create: true })).close();
      }
    },
    leaves: { old: 'text', new: '' },
  },
  ...refusals(SAMPLE, [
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

async function readInPieces(handle: FileHandle): Promise<void> {
  const buffer = new Uint8Array(5).subarray(2);
  let text = '';
  for (let count; (count = await handle.read(buffer)) !== 0;) {
    // Both bound the loop, whatever the adapter answers.
    demand(count > 0, 'read should give the number of bytes that it read');
    text += String.fromCharCode(...buffer.subarray(0, count));
    demand(text.length <= TEXT.length, 'read should give 0 at the end of the file');
  }
  same('what was read', text, TEXT);
}

export const handles: Check[] = [
  {
    name: 'reads go on where the last one ended, and give 0 at the end',
    needs: ['open'],
    given: { file: TEXT },
    run: async (fs) => closing(await fs.open('file', 'r'), readInPieces),
  },
  {
    name: 'writes start from empty and follow each other, and the caller may reuse the bytes',
    needs: ['open'],
    given: { old: TEXT },
    async run(fs) {
      await closing(await fs.open('old', 'w'), writeFromOneBuffer);
      await closing(await fs.open('new', 'wx'), writeFromOneBuffer);
    },
    leaves: { old: 'aab', new: 'aab' },
  },
  {
    name: 'opening to write creates the file',
    needs: ['open'],
    run: async (fs) => (await fs.open('new', 'w')).close(),
    leaves: { new: '' },
  },
  {
    name: 'flush takes a file or a directory',
    needs: ['flush'],
    given: SAMPLE,
    async run(fs) {
      await fs.flush('file');
      await fs.flush('full');
    },
  },
  ...refusals(SAMPLE, [
    ['ENOENT', 'open', 'missing', 'r'],
    ['ENOENT', 'open', 'missing/new', 'w'],
    ['EISDIR', 'open', 'empty', 'w'],
    ['EEXIST', 'open', 'file', 'wx'],
    ['ENOENT', 'flush', 'missing'],
  ]),
];
