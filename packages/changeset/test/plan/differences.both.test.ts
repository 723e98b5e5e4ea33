import { expect, test } from 'vitest';
import { minimalAdapter } from '@treeport/test-support/adapters';
import { COMMIT_TREE, commitFixture } from '../support/fixtures.ts';

test('changes() lists the descendants of a moved directory on an async-only base', async () => {
  const { fs, at, changes } = await commitFixture(COMMIT_TREE, minimalAdapter);
  await fs.rename(at('d/sub'), at('s'));
  expect(changes()).toEqual(['delete d/sub', 'delete d/sub/e', 'create s', 'create s/e']);
});
