import type { FileHandle } from '@treeport/fs';
import { closing, demand, refusals, same, SAMPLE, type Check } from './check.ts';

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
