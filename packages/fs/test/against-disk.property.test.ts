import { test } from 'vitest';
import { checkAgainstDisk, stacks } from './support/against-disk.ts';

test.each(Object.keys(stacks))('%s answers random calls as the disk does', (name) =>
  checkAgainstDisk(stacks[name], 30),
);
