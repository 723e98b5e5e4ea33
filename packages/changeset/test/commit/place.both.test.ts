import { overlayFs, removeTree } from 'treeport/core';
import { expect, test } from 'vitest';
import { driveFixture } from '../support/fixtures.ts';

test('commit accepts a file that was moved back into a recreated directory', async () => {
  const { drive, disk, at } = await driveFixture({ out: { '.env': 'keep', junk: '' } });
  const fs = overlayFs(disk);
  await fs.rename(at('out/.env'), at('saved'));
  await removeTree(fs, at('out'));
  await fs.mkdir(at('out'));
  await fs.rename(at('saved'), at('out/.env'));
  await fs.commit();
  expect(await drive.tree()).toEqual({ out: { '.env': 'keep' } });
});

test('commit gives a new, moved directory the set-group-id bit that the overlay showed', async () => {
  const { disk, at } = await driveFixture({ shared: {}, plain: {} });
  await disk.chmod(at('shared'), 0o2775);
  const fs = overlayFs(disk);
  const moves = [
    ['plain/one', 'shared/one'],
    ['shared/two', 'plain/two'],
  ];
  for (const [from, to] of moves) {
    await fs.mkdir(at(from));
    await fs.rename(at(from), at(to));
  }
  const modes = ({ sync }) => moves.map(([, path]) => sync.stat(at(path)).mode & 0o2000);
  await fs.commit();
  expect(modes(disk)).toEqual([0, 0o2000]);
});

test('commit creates a hard link only after its directory has moved', async () => {
  const { disk, at } = await driveFixture({ vault: { key: 'secret' }, pub: {} });
  const linked = [];
  const fs = overlayFs({ ...disk, link: (from, to) => (linked.push(to), disk.link(from, to)) });
  await fs.rename(at('pub'), at('vault/pub'));
  await fs.link(at('vault/key'), at('vault/pub/key'));
  await fs.commit();
  expect(linked).toEqual([expect.stringContaining(at('vault/pub/'))]);
});
