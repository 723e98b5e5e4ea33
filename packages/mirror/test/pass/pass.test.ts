// The limit on concurrent operations.
import { copyTree } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { intercept } from '@treeport/test-support/adapters';

test.each([1, 4])('copyTree reaches concurrency %i and never exceeds it', async (concurrency) => {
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
