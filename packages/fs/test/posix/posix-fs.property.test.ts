import { test } from 'vitest';
import { checkAgainstDisk, stacks } from '@treeport/test-support/against-disk';

test.each(Object.keys(stacks))('%s answers random calls as the disk does', (name) =>
  checkAgainstDisk(stacks[name], 30),
);
