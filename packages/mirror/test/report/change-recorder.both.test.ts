// The `confirm` and `collect` options.
import { expect, test } from 'vitest';
import { changeSummary, describeSyncAndAsync } from '@treeport/test-support/tree-fixture';

const src = {
  'a.txt': 'a',
  jazz: { live: { '1.flac': 'one', '2.mp3': 'two' }, 'notes.txt': 'n' },
  void: {},
  'z.flac': 'zed',
};

describeSyncAndAsync((setUp) => {
  test.each([
    [{ jazz: 'no' }, '+,+ a.txt,+ void,+ z.flac', 5],
    [{ 'a.txt': 'no', jazz: 'none' }, '+', 3],
    [{ '': 'no' }, '', 1],
    [{ 'a.txt': 'all' }, undefined, 2],
  ])(
    'confirm answering %j allows only the confirmed changes',
    async (answers, expected, questions) => {
      const t = await setUp({ src });
      const asked = [];
      const confirm = (change) => (asked.push(change), answers[change.relativePath] ?? 'yes');
      const result = await t.copy({ confirm });
      expect(asked).toHaveLength(questions);
      if (expected === undefined) expect(await t.tree()).toEqual(src);
      else expect(changeSummary(result).join()).toBe(expected);
      expect(changeSummary(await t.copy()).length + result.changes.length).toBe(9);
    },
  );

  test('declining every change leaves even the mtimes of directories unchanged', async () => {
    const t = await setUp({ src, dst: { jazz: { old: '' } } });
    await t.fs.setMtime(t.path('dst/jazz'), 0);
    const before = t.snapshot();
    await t.copy({ confirm: () => 'none', deleteExtraneous: true });
    await expect(t.copy({ confirm: () => true })).rejects.toMatchObject({ code: 'INVALID_ANSWER' });
    expect(t.snapshot()).toEqual(before);
  });

  test('collect: false returns the counts and no list of changes', async () => {
    const result = await (await setUp({ src })).copy({ collect: false });
    expect(result).toMatchObject({ copied: 5, changes: [] });
  });
});
