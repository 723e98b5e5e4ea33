import { test } from 'vitest';
import { checkAgainstDisk, stacks } from '@treeport/test-support/against-disk';

test.each(Object.keys(stacks))('%s returns the same results as the disk for random calls', (name) =>
  checkAgainstDisk(stacks[name], 30),
);
