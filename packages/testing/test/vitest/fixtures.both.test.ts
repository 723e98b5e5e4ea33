import { exists, nodeFs } from 'treeport';
import { test as base } from 'treeport/vitest';
import { afterAll, expect } from 'vitest';

const backend = process.env.TREEPORT_BACKEND;
const test = backend === 'disk' ? base.extend({ backend }) : base;
const drives = [];

// A loop, since this file also runs under vitest 1, which has no `test.for`.
for (const count of [1, 2]) {
  test(`treeport/vitest provides a fresh drive and writer to each test (${count})`, async ({
    drive,
    writer,
  }) => {
    drives.push(drive);
    expect(drive.fs === nodeFs).toBe(backend === 'disk');
    expect([await drive.tree(), writer.text()]).toEqual([{}, '']);
    await drive.fs.writeFile(drive.path('a'), 'a');
    writer.krayon.text('a');
  });
}

afterAll(async () => {
  for (const { fs, root } of drives) expect(await exists(fs, root)).toBe(false);
});
