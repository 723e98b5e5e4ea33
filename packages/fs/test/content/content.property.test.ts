import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import { CowBuffer, MEMORY_CHUNK_BYTES, readMemoryContent } from '../../src/content/content.ts';

const nearEdge = fc
  .tuple(fc.nat(3), fc.integer({ min: -3, max: 300 }))
  .map(([chunk, offset]) => Math.max(0, chunk * MEMORY_CHUNK_BYTES + offset));
const edits = fc.array(
  fc.tuple(fc.constantFrom('write', 'write', 'truncate', 'snapshot'), nearEdge, nearEdge),
);

function bytesOf(content) {
  const bytes = Buffer.alloc(content.size + 1, 255);
  return bytes.subarray(0, readMemoryContent(content, bytes, 0));
}

test('a CowBuffer matches a flat buffer after random edits, and its snapshots never change', () =>
  fc.assert(
    fc.property(edits, (all) => {
      const buffer = new CowBuffer();
      const snapshots = [];
      let model = Buffer.alloc(0);
      for (const [index, [edit, position, length]] of all.entries()) {
        if (edit === 'snapshot') snapshots.push([buffer.snapshot(), model]);
        if (edit === 'truncate') buffer.truncate(position);
        if (edit === 'truncate') model = Buffer.concat([model], position);
        if (edit !== 'write' || length === 0) continue;
        buffer.write(Buffer.alloc(length, index + 1), position);
        model = Buffer.concat([model], Math.max(model.length, position + length));
        model.fill(index + 1, position, position + length);
      }
      for (const [content, expected] of [...snapshots, [buffer, model]]) {
        expect(bytesOf(content).equals(expected)).toBe(true);
      }
    }),
    seeded(150),
  ));

test('a write to a CowBuffer copies only the chunk that it touches', () => {
  const buffer = new CowBuffer();
  buffer.write(new Uint8Array(4 * MEMORY_CHUNK_BYTES), 0);
  const { chunks } = buffer.snapshot();
  buffer.write(Uint8Array.of(1), MEMORY_CHUNK_BYTES);
  const copied = buffer.chunks[1];
  buffer.write(Uint8Array.of(2), MEMORY_CHUNK_BYTES + 9);
  expect(buffer.chunks.map((chunk, at) => chunk === chunks[at])).toEqual([true, false, true, true]);
  expect(buffer.chunks[1]).toBe(copied);
});
