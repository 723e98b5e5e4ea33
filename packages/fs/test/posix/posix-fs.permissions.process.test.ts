import { expect, test } from 'vitest';
import { runChild } from '@treeport/test-support/child';

const script = new URL('children/against-disk-unprivileged.ts', import.meta.url);

test.each(['memory', 'confined memory', 'an overlay on the disk', 'an overlay on memory'])(
  '%s refuses what the disk refuses a user who is not root',
  (name) => expect(runChild(script, [name])).toBe('agreed'),
);
