// `keepDirectoryLinks` on random trees, whose symlinks alias directories in every possible way.
import fc from 'fast-check';
import { copyTree, readTextSync, walkSync } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';
import { randomTree } from '../support/random-trees.ts';

test('with keepDirectoryLinks, a run without failures leaves a correct copy of every file', () =>
  fc.assert(
    fc.asyncProperty(randomTree(), randomTree(), async (src, dst) => {
      const fs = memoryFs({ src, dst });
      const before = snapshot(fs, '/src');
      const options = { deleteExtraneous: true, allowEmptySource: true, errorAction: 'continue' };
      const { failures } = await copyTree('/src', '/dst', {
        fs,
        keepDirectoryLinks: true,
        compare: 'content',
        ...options,
      });
      expect(snapshot(fs, '/src')).toEqual(before);
      if (failures.length > 0) return;
      const files = [...walkSync('/src', { fs, types: ['file'] })].map((each) => each.relativePath);
      const textsIn = (root) => files.map((path) => readTextSync(fs, `${root}/${path}`));
      expect(textsIn('/dst')).toEqual(textsIn('/src'));
    }),
    seeded(200),
  ));
