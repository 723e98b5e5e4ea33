// Read-only directories, which are made writable during a run and then restored.
import { file } from 'treeport/core';
import { expect, test } from 'vitest';
import { changeSummary, describeSyncAndAsync } from '@treeport/test-support/tree-fixture';

describeSyncAndAsync((setUp) => {
  test('a read-only directory and file are copied, updated and deleted', async () => {
    const locked = (text) => file(text, { mode: 0o444 });
    const t = await setUp({ src: { d: { f: locked('one'), sub: { g: '' } }, keep: '' } });
    const lock = (mode) => ['src/d', 'src/d/sub'].forEach((d) => t.fs.sync.chmod(t.path(d), mode));
    lock(0o555);
    await t.copy();
    lock(0o755);
    await t.fs.unlink(t.path('src/d/f'));
    await t.write({ 'src/d/f': locked('three') });
    lock(0o555);
    expect(changeSummary(await t.copy())).toEqual(['~ d/f size']);
    expect(t.snapshot('dst')).toEqual(t.snapshot('src'));
    lock(0o755);
    await t.fs.rename(t.path('src/d'), t.path('elsewhere'));
    expect((await t.copy({ deleteExtraneous: true })).deleted).toBe(4);
  });

  test('an abort restores the modes of the directories that were made writable', async () => {
    const t = await setUp({ src: { d: { a: '', b: '' } } });
    await t.fs.chmod(t.path('src/d'), 0o555);
    const controller = new AbortController();
    const onChange = ({ relativePath }) => relativePath === 'd/a' && controller.abort('stop');
    await expect(t.copy({ signal: controller.signal, onChange })).rejects.toBe('stop');
    expect(t.stat('dst/d').mode).toBe(0o555);
    expect(Object.keys((await t.tree()).d).join()).not.toContain('treeport');
  });
});
