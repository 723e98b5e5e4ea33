import { loadPlan, overlayFs, readText, savePlan } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { errorCodeOf } from '@treeport/test-support/adapters';
import { baseFixture, overlayFixture } from '@treeport/test-support/overlay-fixture';

const tree = { a: 'copied\n', b: 'B\n' };

async function readByHandle(opening) {
  const [file, buffer] = [await opening, new Uint8Array(100)];
  try {
    return Buffer.from(buffer.subarray(0, await file.read(buffer, 0))).toString();
  } finally {
    await file.close();
  }
}

const READERS = {
  readFile: (fs, path) => readText(fs, path),
  open: (fs, path) => readByHandle(fs.open(path, 'r')),
  openFile: (fs, path) => readByHandle(fs.openFile(path)),
  'a copy of it': async (fs, path) => (await fs.copyFile(path, '/again'), readText(fs, '/again')),
  async 'a copy in another overlay'(fs, path) {
    const other = overlayFs(memoryFs());
    await other.copyFrom(fs, path, '/again');
    return readText(other, '/again');
  },
  'an overlay above': (fs, path) => readText(overlayFs(fs), path),
};

describe.each([
  ['edited', (source) => source.writeFile('/a', 'edited outside\n')],
  ['replaced', (source) => source.rename('/b', '/a')],
  ['deleted', (source) => source.unlink('/a')],
])('a lazy copy whose source is %s', (_, edit) => {
  test.each(Object.keys(READERS))('fails with ESTALE through %s', async (name) => {
    for (const isForeign of [false, true]) {
      const { base, fs } = await overlayFixture(tree);
      const source = isForeign ? await baseFixture(tree) : base;
      await fs.copyFrom(isForeign ? source : fs, '/a', '/copy');
      expect(await READERS[name](fs, '/copy')).toBe(tree.a);
      await edit(source);
      expect(await errorCodeOf(() => READERS[name](fs, '/copy'))).toBe('ESTALE');
    }
  });

  test('has no hunks in a diff, and is neither saved nor committed', async () => {
    const { base, fs, stored } = await overlayFixture(tree);
    await fs.copyFile('/a', '/copy');
    await edit(base);
    expect(await fs.diff()).toMatchObject([{ path: '/copy', hunks: [], omitted: 'unreadable' }]);
    expect(await errorCodeOf(() => savePlan(memoryFs(), '/plan', fs))).toBe('CONFLICT');
    expect(await errorCodeOf(fs.commit)).toBe('CONFLICT');
    expect(await stored()).not.toHaveProperty('copy');
  });

  test('fails with ESTALE from the next chunk on', async () => {
    const { base, fs } = await overlayFixture(tree);
    await fs.copyFile('/a', '/copy');
    const handle = await fs.open('/copy', 'r');
    expect(await handle.read(new Uint8Array(2))).toBe(2);
    await edit(base);
    expect(await errorCodeOf(() => handle.read(new Uint8Array(2)))).toBe('ESTALE');
    await handle.close();
  });
});

test('reading a lazy copy fails with ESTALE if its source is edited during the read', async () => {
  const { base, fs } = await overlayFixture(tree);
  await fs.copyFile('/a', '/copy');
  const editFirst = async (read, path) => (await base.writeFile(path, 'edited'), read(path));
  base.mock('readFile', { does: editFirst, times: 1 });
  expect(await errorCodeOf(() => fs.readFile('/copy'))).toBe('ESTALE');
});

test('a stale lazy copy cannot be copied into the overlay that has its source', async () => {
  const { fs: lower } = await overlayFixture(tree);
  const upper = overlayFs(lower);
  await upper.copyFile('/a', '/copy');
  await lower.writeFile('/a', 'edited outside');
  expect(await errorCodeOf(() => lower.copyFrom(upper, '/copy', '/back'))).toBe('ESTALE');
});

test('a lazy copy fails with ESTALE after a source edit that coarse timestamps hide', async () => {
  const coarse = (base) => ({
    ...base,
    sync: undefined,
    lstat: async (path) => ({ ...(await base.lstat(path)), mtimeMs: 0, ctimeMs: 0 }),
    capabilities: async () => ({ timeStepMs: 2000 }),
    traits: { now: () => 1 },
  });
  const { base, fs } = await overlayFixture(tree, {}, coarse);
  await fs.copyFile('/a', '/copy');
  await base.writeFile('/a', 'edited\n');
  expect(await errorCodeOf(() => fs.readFile('/copy'))).toBe('ESTALE');
  expect(await errorCodeOf(fs.commit)).toBe('CONFLICT');
});

test("a loaded plan's content fails with ESTALE once the plan file is replaced", async () => {
  const [{ base, fs }, plans] = [await overlayFixture(tree), memoryFs()];
  await fs.writeFile('/a', 'first');
  await savePlan(plans, '/plan', fs);
  const loaded = await loadPlan(plans, '/plan', base);
  await fs.writeFile('/a', 'other');
  await savePlan(plans, '/plan', fs);
  expect(await errorCodeOf(() => loaded.readFile('/a'))).toBe('ESTALE');
});

test("an overlay's own partial and failed commits leave a lazy copy readable", async () => {
  const { base, fs } = await overlayFixture(tree);
  await fs.copyFile('/a', '/copy');
  await fs.rename('/a', '/moved');
  await fs.writeFile('/z', '');
  base.mock('rename', { when: (_, to) => to === '/z', throws: 'EIO', times: 1 });
  expect(await errorCodeOf(fs.commit)).toBe('EIO');
  expect(await readText(fs, '/copy')).toBe(tree.a);
  await fs.commit({ only: ['/a', '/moved'] });
  expect(await readText(fs, '/copy')).toBe(tree.a);
});
