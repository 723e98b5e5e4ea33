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

function bytesOf(held) {
  const bytes = Buffer.alloc(held.size + 1, 255);
  return bytes.subarray(0, readMemoryContent(held, bytes, 0));
}

test('chunks hold what one buffer would, and a snapshot never changes', () =>
  fc.assert(
    fc.property(edits, (all) => {
      const draft = new CowBuffer();
      const snapshots = [];
      let model = Buffer.alloc(0);
      for (const [index, [edit, position, length]] of all.entries()) {
        if (edit === 'snapshot') snapshots.push([draft.snapshot(), model]);
        if (edit === 'truncate') draft.truncate(position);
        if (edit === 'truncate') model = Buffer.concat([model], position);
        if (edit !== 'write' || length === 0) continue;
        draft.write(Buffer.alloc(length, index + 1), position);
        model = Buffer.concat([model], Math.max(model.length, position + length));
        model.fill(index + 1, position, position + length);
      }
      for (const [held, expected] of [...snapshots, [draft, model]]) {
        expect(bytesOf(held).equals(expected)).toBe(true);
      }
    }),
    seeded(150),
  ));

test('a write copies no chunk but its own', () => {
  const draft = new CowBuffer();
  draft.write(new Uint8Array(4 * MEMORY_CHUNK_BYTES), 0);
  const { chunks } = draft.snapshot();
  draft.write(Uint8Array.of(1), MEMORY_CHUNK_BYTES);
  const copied = draft.chunks[1];
  draft.write(Uint8Array.of(2), MEMORY_CHUNK_BYTES + 9);
  expect(draft.chunks.map((chunk, at) => chunk === chunks[at])).toEqual([true, false, true, true]);
  expect(draft.chunks[1]).toBe(copied);
});
