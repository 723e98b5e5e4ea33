import { expect, test } from 'vitest';
import { runChild } from '@treeport/test-support/child';

const script = new URL('children/against-disk-unprivileged.ts', import.meta.url);

test.each(['memory', 'confined memory', 'an overlay on the disk', 'an overlay on memory'])(
  '%s denies an unprivileged user exactly what the disk denies',
  (name) => expect(runChild(script, [name])).toBe('agreed'),
);
