import { expect, test } from 'vitest';
import { formatBytes, formatDuration } from '../../src/format/units.ts';

test('formatBytes and formatDuration round to a short form', () => {
  const sizes = [0, 999, 1000, 99_960, 999_600, 3e18].map(formatBytes);
  expect(sizes).toEqual(['0 B', '999 B', '1.0 kB', '100 kB', '1.0 MB', '3000 PB']);
  expect([1234, 61_000, 3_723_000].map(formatDuration)).toEqual(['1.2 s', '1:01', '1:02:03']);
});
