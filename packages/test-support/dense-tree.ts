// A starting tree and random calls that collide often, for property tests of overlays and commits.
import fc from 'fast-check';
import { file, symlink, writeTreeSync } from 'treeport/core';
import { operations } from './random-calls.ts';

/**
 * Most short paths of the names `a`, `b` and `c` exist in this tree, so most random calls succeed.
 */
export function writeDenseTree(fs, root) {
  const old = (content, mode = 0o644) => file(content, { mode, mtimeMs: 5000 });
  writeTreeSync(fs, root, {
    a: { a: old('aa'), b: { a: old('aba', 0o600), b: old('abb') }, c: symlink('a') },
    b: { a: old('ba'), b: {}, c: old('bc', 0o755) },
    c: old('c'),
  });
  fs.sync.link?.(`${root}/b/a`, `${root}/b/twin`);
  for (const path of ['a/b', 'a', 'b/b', 'b', '.']) fs.sync.setMtime(`${root}/${path}`, 7000);
}

const name = fc.constantFrom('a', 'b', 'c', 'd');
export const shortPath = fc
  .oneof(fc.tuple(name), fc.tuple(name, name), fc.tuple(name, name), fc.tuple(name, name, name))
  .map((names) => `@/${names.join('/')}`);

/** Random calls with many renames, which make the chains and cycles that a commit must untangle. */
export const renameHeavyCall = (options) =>
  fc.oneof(
    { weight: 3, arbitrary: operations({ path: shortPath, ...options }) },
    { weight: 2, arbitrary: fc.tuple(fc.constant('rename'), shortPath, shortPath) },
  );
