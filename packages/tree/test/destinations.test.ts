import { copyTree, file, readTree, symlink, walk } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';
import { folding, intercept, minimal } from '../../fs/test/support/adapters.ts';
import { listed } from './support/modes.ts';

const copyTo = (destinationFs, tree, options) =>
  copyTree('/', '/', { fs: memoryFs(tree), destinationFs, errorAction: 'continue', ...options });

test('an adapter with only the required operations is walked, and mirrored from and to', async () => {
  const store = memoryFs({ src: { a: 'one', d: { b: '' }, l: symlink('a'), m: symlink('a') } });
  const fs = minimal(store);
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
  expect(listed(await copyTree('/src', '/src/dst', { fs }))).toEqual(['~ a content']);
  await expect(copyTree('/src', '/src/d/..', { fs })).rejects.toThrow('the same directory');
});

test('a destination that rounds times to 2 s is left alone with modifyWindowMs', async () => {
  const fat = intercept(memoryFs(), (name, [path, value, ...rest], call) =>
    call(path, name === 'setMtime' ? Math.ceil(value / 2000) * 2000 : value, ...rest),
  );
  const tree = { a: file('a', { mtimeMs: 10_000.25 }) };
  await copyTo(fat, tree);
  expect(listed(await copyTo(fat, tree, { modifyWindowMs: 2000 }))).toEqual([]);
  expect(listed(await copyTo(fat, tree))).toEqual(['~ a mtime']);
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
  expect(listed(await copyTo(folding(store), tree, options))).toEqual([
    '- dir/Extra',
    '~ hello size',
  ]);
  expect(await readTree(store, '/')).toEqual({ HELLO: 'newer', DIR: {} });
  expect(listed(await copyTo(folding(store), tree, options))).toEqual([]);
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
      const { failures } = await copyTo(folding(store, fold), tree, { deleteExtraneous: true });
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
