// The validation of options.
import { copyTree } from 'treeport/core';
import { expect, test } from 'vitest';
import { sandboxFixture } from '../support/sandbox-fixture.ts';

test.each([
  ['dryRun', 'whatIf'],
  ['filter', 'exclude'],
  ['ignore', 'exclude'],
  ['dereference', 'symlinks'],
  ['delete', 'deleteExtraneous'],
])('the unknown option %s from another tool gets the suggestion %s', async (theirs, ours) => {
  const { fs } = await sandboxFixture({});
  await expect(copyTree('a', 'b', { fs, [theirs]: true })).rejects.toThrow(
    `(did you mean "${ours}"?)`,
  );
});
