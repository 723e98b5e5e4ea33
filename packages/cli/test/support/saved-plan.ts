// A saved plan for the tests of `treeport apply`.
import { readTree } from 'treeport/core';
import { expect } from 'vitest';
import { memoryWith, runCli } from '@treeport/test-support/run-cli';

export const src = { a: 'one\ntwo\n', lib: { 'x.ts': 'x\n', 'y.md': 'y\n' } };
export const dst = { a: 'one\n', old: { o: 'o\n', p: 'p\n' } };

/** Saves the plan of `copy src dst --delete` as `/p`. `readDestination` returns the tree of `dst`. */
export async function saveCopyPlan(tree = { src, dst }) {
  const fs = memoryWith(tree);
  const { code, stdout } = await runCli(fs, 'copy src dst --delete --save p');
  expect([code, await readTree(fs, '/dst')]).toEqual([0, tree.dst]);
  expect(stdout).toContain('To apply the plan: treeport apply p\n');
  return { fs, readDestination: () => readTree(fs, '/dst') };
}
