// `overwrite: 'never'` in a race with another program that creates the same names during the run.
import { copyTree, readTree, symlink } from 'treeport/core';
import { expect, test } from 'vitest';
import { intercept, minimalAdapter } from '@treeport/test-support/adapters';
import { describeSyncAndAsync } from '@treeport/test-support/tree-fixture';

const never = { overwrite: 'never', preserve: { hardLinks: true } };

/** Saves a file at `path` at the last moment: just before the first call that would create it. */
function racing(fs, path) {
  let isSaved = false;
  return intercept(fs, (name, args, call) => {
    if (
      !isSaved &&
      ['rename', 'link', 'symlink', 'writeFile'].includes(name) &&
      args.includes(path)
    ) {
      isSaved = true;
      fs.sync.writeFile(path, Buffer.from('my work'), { exclusive: true });
    }
    return call(...args);
  });
}

describeSyncAndAsync((setUp) => {
  test.each(['file', 'symlink', 'hard link'])(
    "overwrite: 'never' does not replace a concurrently created file with the source's %s",
    async (name) => {
      const t = await setUp({ src: { file: 'new', symlink: symlink('file') }, dst: {} });
      t.drive.fs.sync.link(t.path('src/file'), t.path('src/hard link'));
      const result = await t.copy({ ...never, fs: racing(t.drive.fs, t.path(`dst/${name}`)) });
      expect(result).toMatchObject({ copied: 2, unchanged: 1, failures: [] });
      expect(await t.tree()).toEqual({ ...(await t.tree('src')), [name]: 'my work' });
    },
  );

  test("overwrite: 'never' keeps a concurrently created file on a volume without hard links", async () => {
    const t = await setUp({ src: { a: 'new', b: 'new' }, dst: {} });
    const fs = minimalAdapter(racing(t.drive.fs, t.path('dst/a')));
    expect(await copyTree(t.src, t.dst, { fs, ...never })).toMatchObject({
      copied: 1,
      unchanged: 1,
    });
    expect(await t.tree()).toEqual({ a: 'my work', b: 'new' });
  });

  test("overwrite: 'never' keeps a concurrently created file in a run large enough for threads", async () => {
    const src = Object.fromEntries(
      Array.from({ length: 600 }, (_, at) => [`f${1000 + at}`, 'new']),
    );
    const t = await setUp({ src, dst: {} });
    const { fs } = t.drive;
    const save = () => fs.sync.writeFile(t.path('dst/f1599'), Buffer.from('my work'));
    // The filter is called after the listing, and before the file is handed to any thread.
    const exclude = ({ name }) => name === 'f1599' && !!save();
    await t.copy({ fs, overwrite: 'never', exclude });
    expect(await readTree(fs, t.dst)).toEqual({ ...src, f1599: 'my work' });
  });
});
