// Many files as sources, as a shell's `*` produces them.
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
  ['with no options', () => ({})],
  ['in a dry run', () => ({ whatIf: true })],
  [
    'with every guard',
    () => ({ gitignore: true, deleteExtraneous: true, keepDirectoryLinks: true }),
  ],
  ['to another adapter', (fs) => ({ destinationFs: confineFs(fs, '/') })],
])('the cost of many file sources is linear in their number: %s', async (_, optionsOn) => {
  expect(await workFor(80, optionsOn)).toBeLessThan(2.1 * (await workFor(40, optionsOn)));
});

test('file sources update a case alias of their name, and remove stale temp files', async () => {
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

test('a file source does not mistake a name created during the run for a case alias', async () => {
  const fs = memoryFs({ src: { a: 'new', b: 'new' }, dst: { B: 'mine' } });
  const onChange = ({ relativePath }) =>
    relativePath === 'a' && fs.writeFile('/dst/b', new Uint8Array());
  await copyTree(['/src/a', '/src/b'], '/dst', { fs, onChange });
  expect(await readTree(fs, '/dst')).toEqual({ a: 'new', b: 'new', B: 'mine' });
});
