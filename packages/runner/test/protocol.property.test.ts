import fc from 'fast-check';
import { expect, test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import { FrameReader, encodeFrame } from '../src/protocol.ts';

test('FrameReader reassembles a frame however it is split into chunks', () => {
  const sizes = fc.constantFrom(0, 1, 300, 20_000);
  const cuts = fc.array(fc.integer({ min: 1, max: 40 }));
  const reader = new FrameReader();
  const property = fc.property(fc.string({ unit: 'binary' }), sizes, cuts, (text, size, steps) => {
    const message = { need: `${text}\udc80` };
    const bytes = Uint8Array.from({ length: size }, (_, at) => at % 251);
    let rest = Buffer.concat(encodeFrame(message, bytes));
    for (const step of steps) {
      if (step >= rest.length) break;
      expect(reader.add(rest.subarray(0, step))).toBeUndefined();
      rest.fill(0, 0, step);
      rest = rest.subarray(step);
    }
    const frame = reader.add(rest);
    expect([frame.message, Buffer.compare(frame.bytes, bytes)]).toEqual([message, 0]);
  });
  fc.assert(property, seeded(50));
});
