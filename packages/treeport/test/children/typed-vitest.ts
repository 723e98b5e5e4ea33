// Type-checked, not run: the matchers and fixtures must be typed under the oldest supported vitest.
import { mockFs } from 'treeport/testing';
import { test } from 'treeport/vitest';
import { expect } from 'vitest';

test('types', async ({ drive, writer }) => {
  await expect(drive.fs).toMatchTree(drive.root, { a: expect.stringContaining('a') });
  await expect(drive.fs).not.toHavePath(drive.path('b'), 'file');
  expect(writer.text()).toBeLike('*');
  expect(mockFs(drive.fs)).toHaveInvoked('readFile', { times: 0 });
  // @ts-expect-error The port has no such operation.
  expect(mockFs(drive.fs)).toHaveInvoked('readfile');
});
