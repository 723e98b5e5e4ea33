import { overlayFs } from 'treeport/core';
import { expect, test } from 'vitest';
import { driveFixture } from '../support/fixtures.ts';

test('commit deletes a stale temp hard link, which counts as neither a change nor a conflict', async () => {
  const { drive, disk, at } = await driveFixture({ a: 'old' });
  await disk.link(at('a'), at('.treeport-_gone_gone_0_0.tmp'));
  const fs = overlayFs(disk);
  await fs.writeFile(at('a'), 'new');
  expect(fs.changes()).toMatchObject([{ path: at('a') }]);
  await fs.commit();
  expect(await drive.tree()).toEqual({ a: 'new' });
});

test('commit can copy a file out of a stale temp directory', async () => {
  const { drive, disk, at } = await driveFixture({
    '.treeport-_gone_gone_0_0.tmp': { a: 'precious' },
  });
  const fs = overlayFs(disk);
  await fs.copyFile(at('.treeport-_gone_gone_0_0.tmp/a'), at('rescued'));
  await fs.commit();
  expect(await drive.tree()).toMatchObject({ rescued: 'precious' });
});

test('commit keeps the backups of an unknown process for an hour', async () => {
  const now = 1.7e12;
  const backup = (minutes) => `.treeport-far_away_x_0_${(now - minutes * 60_000).toString(36)}.tmp`;
  const staged = '.treeport-far_away_x_1.tmp';
  const { drive, disk, at } = await driveFixture({
    [backup(59)]: '',
    [backup(61)]: '',
    [staged]: '',
  });
  const fs = overlayFs({ ...disk, traits: { ...disk.traits, now: () => now } });
  await fs.writeFile(at('a'), '');
  await fs.commit();
  expect(Object.keys(await drive.tree())).toEqual([backup(59), 'a']);
});
