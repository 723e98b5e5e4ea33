// Files named as sources, as a shell's `*` gives them.
import { confineFs, copyTree, readTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { caseFoldingAdapter, intercept } from '@treeport/test-support/adapters';

/** The calls that copying `count` files makes, and the entries that they list. */
async function workFor(count, optionsOn) {
  const files = (text) =>
    Object.fromEntries(Array.from({ length: count }, (_, at) => [`f${at}`, text]));
  const base = memoryFs({ src: files('new'), dst: files('older') });
  let work = 0;
  const fs = intercept(base, (name, args, call) => {
    work += 1 + (name === 'readdir' ? base.sync.readdir(args[0]).length : 0);
    return call(...args);
  });
  const sources = Object.keys(files('')).map((name) => `/src/${name}`);
  expect((await copyTree(sources, '/dst', { fs, ...optionsOn(fs) })).copied).toBe(count);
  return work;
}

test.each([
  ['plainly', () => ({})],
  ['in a what-if', () => ({ whatIf: true })],
  [
    'with every guard',
    () => ({ gitignore: true, deleteExtraneous: true, keepDirectoryLinks: true }),
  ],
  ['to another adapter', (fs) => ({ destinationFs: confineFs(fs, '/') })],
])('the work grows with their number, not its square: %s', async (_, optionsOn) => {
  expect(await workFor(80, optionsOn)).toBeLessThan(2.1 * (await workFor(40, optionsOn)));
});

test("they update another spelling of their name, and clear a killed run's files", async () => {
  const base = memoryFs({
    src: { a: 'new', b: 'new' },
    dst: { B: 'older', '.treeport-x.tmp': '' },
  });
  const { changes } = await copyTree(['/src/a', '/src/b'], '/dst', {
    fs: caseFoldingAdapter(base),
  });
  expect(changes.map(({ kind }) => kind)).toEqual(['create', 'update']);
  expect(await readTree(base, '/dst')).toEqual({ a: 'new', B: 'new' });
});

test('a name that is created during the run is not taken for another spelling', async () => {
  const fs = memoryFs({ src: { a: 'new', b: 'new' }, dst: { B: 'mine' } });
  const onChange = ({ relativePath }) =>
    relativePath === 'a' && fs.writeFile('/dst/b', new Uint8Array());
  await copyTree(['/src/a', '/src/b'], '/dst', { fs, onChange });
  expect(await readTree(fs, '/dst')).toEqual({ a: 'new', b: 'new', B: 'mine' });
});
