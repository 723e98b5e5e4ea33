import { statSync, truncateSync } from 'node:fs';
import { createNodeFs, nodeFs } from 'treeport';
import { testDrive } from 'treeport/testing';
import { expect, test } from 'vitest';

const MIB = 2 ** 20;
const isSame = async (path, bytes) => Buffer.from(bytes).equals(await nodeFs.readFile(path));

test.each([
  ['sync', nodeFs.sync],
  ['async', nodeFs],
  ['pooled', createNodeFs({ neverBlock: true })],
])('nodeFs.copyFile (%s) keeps holes and the mode, and can overwrite', async (_, fs) => {
  await using drive = await testDrive({ sparse: 'data', old: 'old' }, { backend: 'disk' });
  truncateSync(drive.path('sparse'), 4 * MIB + 1);
  await fs.chmod(drive.path('sparse'), 0o440);
  for (const name of ['new', 'old']) {
    await fs.copyFile(drive.path('sparse'), drive.path(name));
    expect(await isSame(drive.path(name), await fs.readFile(drive.path('sparse')))).toBe(true);
    expect((await fs.stat(drive.path(name))).mode).toBe(0o440);
  }
  expect(statSync(drive.path('new')).blocks * 512).toBeLessThan(MIB);
});

test('a nodeFs write handle keeps unawaited writes of data and zeros in order', async () => {
  await using drive = await testDrive({}, { backend: 'disk' });
  const mixed = Buffer.alloc(MIB + 7);
  for (const at of [1, 4095, 70_000, MIB + 6]) mixed[at] = 1;
  const writes = [
    Buffer.from('head'),
    Buffer.alloc(MIB),
    mixed,
    Buffer.from('x'),
    Buffer.alloc(MIB),
  ];
  const handle = await nodeFs.open(drive.path('f'), 'w');
  await Promise.all([...writes.map((bytes) => handle.write(bytes)), handle.close()]);
  expect(await isSame(drive.path('f'), Buffer.concat(writes))).toBe(true);
});

test('a nodeFs write handle leaves holes for zero blocks scattered through one long write', async () => {
  await using drive = await testDrive({}, { backend: 'disk' });
  const bytes = Buffer.alloc(4 * MIB);
  for (let at = 0; at < bytes.length; at += 5 * 4096) bytes[at] = 1;
  const handle = await nodeFs.open(drive.path('f'), 'w');
  await Promise.all([handle.write(bytes), handle.close()]);
  expect(await isSame(drive.path('f'), bytes)).toBe(true);
  expect(statSync(drive.path('f')).blocks * 512).toBeLessThan(MIB);
});

test("a nodeFs write handle overwrites another handle's data with real zeros", async () => {
  await using drive = await testDrive({}, { backend: 'disk' });
  const handles = [1, 2].map(() => nodeFs.sync.open(drive.path('f'), 'w'));
  handles[0].write(Buffer.alloc(MIB, 1));
  handles[1].write(Buffer.alloc(MIB));
  for (const handle of handles) handle.close();
  expect(await isSame(drive.path('f'), Buffer.alloc(MIB))).toBe(true);
});
