import { copyTree, file, readTree, symlink, walk } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { caseFoldingAdapter, intercept, minimalAdapter } from '@treeport/test-support/adapters';
import { changeSummary } from '@treeport/test-support/tree-fixture';

const copyTo = (destinationFs, tree, options) =>
  copyTree('/', '/', { fs: memoryFs(tree), destinationFs, errorAction: 'continue', ...options });

test('an adapter with only the required operations is walked, and mirrored from and to', async () => {
  const store = memoryFs({ src: { a: 'one', d: { b: '' }, l: symlink('a'), m: symlink('a') } });
  const fs = minimalAdapter(store);
  expect((await walk('/src', { fs }).next()).value.name).toBe('a');
  const preview = await copyTree('/src', '/src/dst', { fs, whatIf: true });
  const result = await copyTree('/src', '/src/dst', { fs });
  expect(preview).toMatchObject(result);
  expect(await readTree(store, '/src/dst')).toEqual({ a: 'one', d: { b: '' } });
  expect(result.warnings).toEqual([
    {
      code: 'UNSUPPORTED',
      path: '/src/dst',
      message:
        "the file system cannot carry over modes, modification times, symbolic links (2 left out, first '/src/l')",
    },
  ]);
  await store.writeFile('/src/a', 'two');
  expect(changeSummary(await copyTree('/src', '/src/dst', { fs }))).toEqual(['~ a content']);
  await expect(copyTree('/src', '/src/d/..', { fs })).rejects.toThrow('the same directory');
});

test('a destination that rounds times to 2 s is left alone with modifyWindowMs', async () => {
  const fat = intercept(memoryFs(), (name, [path, value, ...rest], call) =>
    call(path, name === 'setMtime' ? Math.ceil(value / 2000) * 2000 : value, ...rest),
  );
  const tree = { a: file('a', { mtimeMs: 10_000.25 }) };
  await copyTo(fat, tree);
  expect(changeSummary(await copyTo(fat, tree, { modifyWindowMs: 2000 }))).toEqual([]);
  expect(changeSummary(await copyTo(fat, tree))).toEqual(['~ a mtime']);
});

test('a copyFile that brings times along does not overrule preserve.times', async () => {
  const tree = { src: { old: file('', { mtimeMs: 1000 }), recent: '' } };
  const store = memoryFs(tree, { now: () => 50_000 });
  const fs = mockFs(store);
  fs.mock('copyFile', {
    verifiable: true,
    async does(original, from, to) {
      await original(from, to);
      await store.setMtime(to, (await store.stat(from)).mtimeMs);
    },
  });
  await copyTree('/src', '/dst', { fs, preserve: { times: false } });
  fs.verify();
  expect((await store.stat('/dst/old')).mtimeMs).toBeCloseTo(50_000, 0);
  expect((await store.stat('/dst/recent')).mtimeMs).toBe(50_000);
});

test('where case is ignored, hello over HELLO ends with the file there', async () => {
  const store = memoryFs({ HELLO: 'old', DIR: { Extra: '' } });
  const tree = { hello: file('newer', { mtimeMs: 0 }), dir: {} };
  const options = { deleteExtraneous: true };
  expect(changeSummary(await copyTo(caseFoldingAdapter(store), tree, options))).toEqual([
    '- dir/Extra',
    '~ hello size',
  ]);
  expect(await readTree(store, '/')).toEqual({ HELLO: 'newer', DIR: {} });
  expect(changeSummary(await copyTo(caseFoldingAdapter(store), tree, options))).toEqual([]);
});

test('where case counts, hello and HELLO are two files', async () => {
  const store = memoryFs({ HELLO: 'old' });
  await copyTo(store, { hello: '1', Hello: '2' }, { deleteExtraneous: true });
  expect(await readTree(store, '/')).toEqual({ hello: '1', Hello: '2' });
});

test.each([
  ['case', undefined, { A: '1', a: '22', D: { x: '' }, d: { y: '' } }, { A: '1', D: { x: '' } }],
  [
    'accent form',
    (name) => name.normalize(),
    { 'e\u0301': '1', '\u00e9': '22' },
    { 'e\u0301': '1' },
  ],
])(
  'two source names that differ only in %s are a failure, each run',
  async (_, fold, tree, kept) => {
    const store = memoryFs();
    for (const run of [1, 2]) {
      const { failures } = await copyTo(caseFoldingAdapter(store, fold), tree, {
        deleteExtraneous: true,
      });
      expect(
        failures.map(({ code }) => code),
        `run ${run}`,
      ).toEqual(Object.keys(kept).map(() => 'EEXIST'));
      expect(await readTree(store, '/')).toEqual(kept);
    }
  },
);

test.each([1, 4])('concurrency %i is reached and never passed', async (concurrency) => {
  let inFlight = 0;
  let most = 0;
  const files = Object.fromEntries([...'abcdefgh'].map((name) => [name, name]));
  const fs = intercept(
    memoryFs({ src: { ...files, x: files, y: files } }),
    async (_, args, call) => {
      most = Math.max(most, ++inFlight);
      await new Promise(setImmediate);
      return call(...args).finally(() => inFlight--);
    },
  );
  expect(await copyTree('/src', '/dst', { fs, concurrency })).toMatchObject({ copied: 24 });
  expect(most).toBe(concurrency);
});

test('an error without a code is a failure that keeps its words', async () => {
  const destinationFs = mockFs(memoryFs());
  destinationFs.mock('writeFile', { throws: new Error('the bucket is gone') });
  expect((await copyTo(destinationFs, { a: '' })).failures).toEqual([
    { path: '/a', operation: 'writeFile', code: 'UNKNOWN', message: 'the bucket is gone' },
  ]);
});

test('a file that cannot be read is named by its source path', async () => {
  const fs = memoryFs({ src: { secret: file('', { mode: 0 }) } });
  for (const whatIf of [true, false]) {
    const { failures } = await copyTree('/src', '/dst', { fs, whatIf, errorAction: 'continue' });
    expect(failures).toMatchObject([
      { path: '/src/secret', operation: 'copyFile', code: 'EACCES' },
    ]);
  }
});

/** Memory that rounds times down to 2 s and has no modes, and `declared` what it says of that. */
function coarseDrive(declared) {
  const store = memoryFs();
  const drive = intercept(store, (name, [path, value, ...rest], call) => {
    if (name === 'chmod') return call(path, 0o777);
    return call(path, name === 'setMtime' ? value - (value % 2000) : value, ...rest);
  });
  return { ...drive, capabilities: async () => declared, sync: undefined, store };
}

test.each([[{ timeStepMs: 2000, modeBits: 0 }], [{}]])(
  'what a drive that declares %o cannot keep is no difference, and an edit still is',
  async (declared) => {
    let time = 10_500;
    const fs = memoryFs(
      { old: file('1', { mtimeMs: 1500, mode: 0o600 }), fresh: '1' },
      { now: () => time },
    );
    const destinationFs = coarseDrive(declared);
    const copy = () => copyTree('/', '/', { fs, destinationFs });
    await copy();
    await destinationFs.chmod('/old', 0);
    const message = 'the file system cannot carry over modes, times finer than 2 s';
    expect(await copy()).toMatchObject({ changes: [], warnings: [{ message }] });
    time += 1000;
    await fs.writeFile('/fresh', '2');
    await fs.setMtime('/old', 4000);
    expect(changeSummary(await copy())).toEqual(['~ fresh mtime', '~ old mtime']);
    expect(await readTree(destinationFs.store, '/')).toEqual({ fresh: '2', old: '1' });
  },
);

test('a drive that drops the dots at the end of a name is left alone by a second run', async () => {
  const store = memoryFs({ 'R.E.M': { a: file('', { mtimeMs: 0 }) } });
  const drive = caseFoldingAdapter(store, (name) => name.replace(/\.+$/, ''));
  const tree = { 'R.E.M.': { a: file('', { mtimeMs: 0 }) } };
  expect(changeSummary(await copyTo(drive, tree, { deleteExtraneous: true }))).toEqual([]);
});

test('a copyFile that is refused is a failure, unless it is the mode that was refused', async () => {
  const fs = mockFs(memoryFs({ src: { a: 'text' } }));
  const copy = () => copyTree('/src', '/dst', { fs, errorAction: 'continue' });
  fs.mock('copyFile', { throws: 'EPERM' });
  expect((await copy()).failures).toMatchObject([{ code: 'EPERM', path: '/dst/a' }]);
  expect(await readTree(fs, '/dst')).toEqual({});
  fs.mock('chmod', { throws: 'EPERM' });
  expect(await copy()).toMatchObject({ failures: [], warnings: [{ code: 'UNSUPPORTED' }] });
  expect(await readTree(fs, '/dst')).toEqual({ a: 'text' });
});

test('a directory that takes neither its mode nor its time is one failure', async () => {
  const fs = memoryFs({ src: {} });
  await fs.chmod('/src', 0o700);
  await fs.setMtime('/src', 0);
  const destinationFs = memoryFs({ dst: {} }, { readOnly: true });
  const { failures } = await copyTree('/src', '/dst', {
    fs,
    destinationFs,
    errorAction: 'continue',
  });
  expect(failures).toMatchObject([{ code: 'EROFS', path: '/dst' }]);
});
