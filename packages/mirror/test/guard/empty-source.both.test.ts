// A source whose entries are all excluded.
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { sandboxFixture } from '../support/sandbox-fixture.ts';

test.each([
  { exclude: 'lost+found' },
  { exclude: ({ name }) => name === 'lost+found' },
  { prune: 'lost+found' },
  { directoryExcludes: 'lost*' },
])('a source with only excluded entries throws EMPTY_SOURCE: %j', async (filter) => {
  const { fs, copy, tree } = await sandboxFixture({
    s: { 'lost+found': {}, '.git': {}, 'a.tmp': '' },
    't/photo': '',
  });
  const options = { ...filter, gitignore: true, fileExcludes: 'tmp' };
  expect(await errorCodeOf(() => copy(options))).toBe('EMPTY_SOURCE');
  expect(await tree('/t')).toEqual({ photo: '' });
  expect((await copy({ ...options, allowEmptySource: true })).deleted).toBe(1);
  // With nothing to delete, there is no reason to throw.
  await fs.mkdir('/t/.git');
  expect((await copy(options)).changes).toEqual([]);
});
