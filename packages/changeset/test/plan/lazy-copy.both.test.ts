import { overlayFs } from 'treeport/core';
import { expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { driveFixture } from '../support/fixtures.ts';

test('a write to a lazy copy fails with ESTALE once its source has changed', async () => {
  const { disk, at } = await driveFixture({ a: 'version one' });
  const fs = overlayFs(disk);
  await fs.copyFile(at('a'), at('b'));
  await disk.writeFile(at('a'), 'X');
  const copy = await fs.openFile(at('b'), { append: true });
  expect(await errorCodeOf(() => copy.append(Uint8Array.of(33)))).toBe('ESTALE');
  await copy.close();
  expect(await errorCodeOf(fs.commit)).toBe('CONFLICT');
});

test('a copy from an upper overlay into its own base keeps the content of that moment', async () => {
  const { drive, disk, at } = await driveFixture({ a: 'one' });
  const lower = overlayFs(disk);
  await lower.copyFrom(overlayFs(lower), at('a'), at('b'));
  await lower.writeFile(at('a'), 'two');
  await lower.commit();
  expect(await drive.tree()).toEqual({ a: 'two', b: 'one' });
});
