// The removal of temp files that killed runs left.
import { expect, test } from 'vitest';
import { changeSummary, describeSyncAndAsync } from '@treeport/test-support/tree-fixture';

describeSyncAndAsync((setUp) => {
  test('stale temp files are removed silently, but not source files with such names', async () => {
    const mine = '.treeport-mine.tmp';
    const t = await setUp({
      src: { [mine]: '' },
      dst: { '.treeport-x1.tmp': '', 'other.tmp': '' },
    });
    expect(changeSummary(await t.copy())).toEqual([`+ ${mine}`]);
    expect(changeSummary(await t.copy())).toEqual([]);
    expect(await t.tree()).toEqual({ [mine]: '', 'other.tmp': '' });
  });
});
